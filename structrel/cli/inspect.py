import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from structrel.cli import spinner
from structrel.cli.logs import LogOptions
from structrel.cli.options import Kind, Printed, Sources, TableFile, Transpose
from structrel.cli.output import SCREEN_ROWS, laid_out, pending_notes, printable, say, show_notes
from structrel.cli.questions import command_with, questions_text
from structrel.core.errors import StructrelError, listed, note
from structrel.formats.text import check_writable

if TYPE_CHECKING:
    from structrel.formats.inspection import Reading
    from structrel.formats.questions import Choice, Question


def command(
    table: Annotated[str, Argument(metavar="TABLE", help="A CSV file or a workbook.")],
    file: TableFile,
    logs: LogOptions,
    printed: Printed,
    kind: Kind = None,
    transpose: Transpose = False,
    sources: Sources = None,
    interactive: Annotated[bool, Option("--interactive", "-i", help="Ask what the table leaves open.")] = False,
    path: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save the reading as .toml, for --reading.")
    ] = None,
) -> None:
    """Show how a table is read, and what it leaves open.

    Each column gets a role, such as element, mtbf, duration or status. Correct it with --column, --unit, --value and
    --ignore, which every command takes.

    Examples:
      structrel convert cooling-plant -o plant.csv
      structrel inspect plant.csv -o reading.toml
      structrel solve plant.csv --reading reading.toml
    """
    from structrel.formats.inspecting import inspect_with  # at the top, these would slow the list of commands
    from structrel.formats.inspection import reading_tables
    from structrel.formats.saving import save

    if path and check_writable(path).suffix.lower() != ".toml":
        raise StructrelError(f"{path}: a reading is saved as TOML; give a name that ends in .toml")
    options = file.options(kind=kind, transpose=transpose, sources=tuple(sources or ()))
    options = file.with_reading(replace(options, told=logs.told(options.told)))
    reading = inspect_with(table, options, logs.settings)
    if interactive:
        reading = _interview(reading)
    if path and not (reading.questions and printed.as_json):
        save(reading, path)
        if logs.settings:
            flags = listed("--" + name.replace("_", "-") for name in logs.settings)
            note(f"a reading does not hold {flags}; give that to each command")
    if printed.as_json:
        printed.show(reading)
        return
    parts = [laid_out(each, SCREEN_ROWS) for each in reading_tables(reading)]
    if reading.questions:
        parts.append(questions_text(reading.questions, lambda words: command_with(words, "--interactive", "-i")))
    elif not reading.problem:
        options_text = f"--reading {shlex.quote(str(path))}" if path else shlex.join(reading.options)
        parts.append(f"Nothing is open. These options give this reading to any command:\n  {printable(options_text)}")
    say("\n\n".join(parts))
    show_notes()


def _interview(reading: "Reading") -> "Reading":
    """Until nothing is open, or the user stops."""
    from structrel.formats.inspection import reading_tables

    spinner.stop.get()()
    if reading.questions:
        print("\n\n".join(laid_out(each, SCREEN_ROWS) for each in reading_tables(reading)), file=sys.stderr)
    while reading.questions and (choice := _ask(reading.questions[0])):
        pending_notes.get().clear()  # they were about the reading before this answer
        reading = reading.answered(choice)
    return reading


def _ask(question: "Question") -> "Choice | None":
    choices = {str(number): choice for number, choice in enumerate(question.choices, 1)}
    lines = ["", question.text, *(f"  {number}. {choice.label}" for number, choice in choices.items())]
    print("\n".join(map(printable, lines)), file=sys.stderr)
    while True:
        print(f"Type a number from 1 to {len(choices)}, or q to stop: ", end="", file=sys.stderr, flush=True)
        answer = (sys.stdin.readline() or "q").strip().lower()
        if not sys.stdin.isatty():
            print(answer, file=sys.stderr)
        if answer in choices or answer in ("q", "quit"):
            return choices.get(answer)
