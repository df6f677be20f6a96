"""Questions about a table are asked only with choices that have been tried."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from structrel.core.errors import StructrelError, collect_notes
from structrel.formats.option_words import with_words
from structrel.formats.options import ReadOptions
from structrel.formats.questions import Choice, OpenQuestions, Question

Attempt = Callable[[ReadOptions], object]

_MOST_CHOICES = 8
_MOST_QUESTIONS = 5  # that are shown at once
_LOOKAHEAD = 40  # further readings, by which a choice that leads to another question is followed to the end


def tried(questions: Sequence[Question], options: ReadOptions, attempt: Attempt) -> tuple[list[Question], str]:
    """The questions with only the choices by which the ``attempt`` succeeds, at once or after more answers.

    If no choice of the first question does, something else is wrong with the table. The text then says what, and the
    questions are as they were.
    """
    kept = []
    for question in questions[:_MOST_QUESTIONS]:
        choices: list[Choice] = []
        failures = []
        for choice in dict.fromkeys(question.choices):
            if failure := _Trial(attempt).failure(options, choice.options):
                failures.append(failure)
            else:
                choices.append(choice)
            if len(choices) == _MOST_CHOICES:
                break
        if choices:
            kept.append(replace(question, choices=tuple(choices)))
        elif not kept:
            return list(questions), max(failures, key=failures.count, default=question.text)
    return kept, ""


class _Trial:
    def __init__(self, attempt: Attempt) -> None:
        self.attempt, self.left = attempt, _LOOKAHEAD

    def failure(self, options: ReadOptions, words: Sequence[str]) -> str:
        """Why the table cannot be read with these further options; empty if it can."""
        self.left -= 1
        try:
            with collect_notes():
                answered = with_words(options, words)
                if answered == options:
                    return "the answer changes nothing"
                self.attempt(answered)
        except OpenQuestions as asked:
            return self._of_every_choice(answered, asked.questions[0])
        except StructrelError as error:
            return str(error)
        return ""

    def _of_every_choice(self, options: ReadOptions, question: Question) -> str:
        failures = []
        for choice in question.choices:
            if self.left <= 0:
                break
            if not (failure := self.failure(options, choice.options)):
                return ""
            failures.append(failure)
        return failures[0] if failures else question.text
