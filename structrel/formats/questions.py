"""What a file leaves open, and the answers that a user can give."""

from collections.abc import Sequence
from dataclasses import dataclass

from structrel.core.errors import StructrelError


@dataclass(frozen=True)
class Choice:
    """One answer to a question. Its ``options`` are command-line words, to be added to those already given."""

    label: str
    options: tuple[str, ...]


@dataclass(frozen=True)
class Question:
    """What the file cannot settle. The likeliest choice comes first.

    Every choice is tried before it is shown, so one that turns out not to work may be listed here. Only the first
    eight that work are shown.
    """

    text: str
    choices: tuple[Choice, ...]


class OpenQuestions(StructrelError):
    """A table cannot be read until its ``questions`` are answered. Each has a ``text`` and ``choices``."""

    def __init__(self, message: str = "", questions: Sequence[Question] = ()) -> None:
        super().__init__(message or " ".join(question.text for question in questions))
        self.questions = tuple(questions)


def asked(text: str, *choices: tuple[str, ...]) -> OpenQuestions:
    """The error for one question. Each choice is its label, followed by its options."""
    return OpenQuestions(questions=[Question(text, tuple(Choice(each[0], each[1:]) for each in choices))])
