"""A table's open questions in the terminal, with each choice as a command to copy."""

import os
import shlex
import subprocess
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING

from structrel.cli.output import SCREEN_ROWS, laid_out, printable

if TYPE_CHECKING:
    from structrel.formats.inspection import QuestionsAbout
    from structrel.formats.questions import Question

typed_words: ContextVar[Sequence[str]] = ContextVar("typed_words", default=())  # the running command, and what follows


def command_with(options: Sequence[str], *dropped: str) -> str:
    """The running command with more options, and without the ``dropped`` flags, quoted for this system's shell."""
    words = [word for word in typed_words.get() if word not in dropped]
    end = words.index("--") if "--" in words else len(words)
    words = ["structrel", *words[:end], *options, *words[end:]]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def questions_text(questions: Sequence["Question"], written: Callable[[Sequence[str]], str]) -> str:
    """Only the first has its choices, since its answer may settle the others."""
    first, *others = questions
    lines = [first.text]
    for number, choice in enumerate(first.choices, 1):
        lines += [f"  {number}. {choice.label}", f"       {written(choice.options)}"]
    if others:
        lines += ["", "Also open:", *(f"  {question.text}" for question in others)]
    return "\n".join(map(printable, lines))


def refusal_text(error: "QuestionsAbout") -> str:
    from structrel.formats.inspection import reading_tables

    tables = [laid_out(table, SCREEN_ROWS) for table in reading_tables(error.reading) if table.columns]
    opening = f"{error.place}: the table leaves something open, and a guess could change the answer."
    ending = "The command inspect can ask these one by one, and save the answers for the next table."
    return "\n\n".join([printable(opening), *tables, questions_text(error.questions, command_with), ending])
