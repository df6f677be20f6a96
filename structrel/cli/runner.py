"""What surrounds every command: shared options, notes, progress, and errors without a traceback."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from typing import Any

import typer

from structrel.cli.output import pending_notes, show_notes
from structrel.cli.spinner import spinner
from structrel.errors import StructrelError, collect_notes
from structrel.formats.text import inputs

BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 2, 130, 141


def register(app: typer.Typer, name: str, command: Callable[..., None]) -> None:
    """Add a command. A parameter whose type is a dataclass stands for that class's fields."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for parameter in inspect.signature(command).parameters.values():
        if is_dataclass(group := parameter.annotation) and isinstance(group, type):
            groups[parameter.name] = group
        else:
            parameters.append(parameter)
    for group in groups.values():
        parameters += inspect.signature(group).parameters.values()
    parameters.sort(key=lambda parameter: parameter.name != "model")  # the first argument

    def run(**given: Any) -> None:
        with _guarded():
            for key, group in groups.items():
                given[key] = group(**{field: given.pop(field) for field in inspect.signature(group).parameters})
            command(**given)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    text, _, examples = inspect.cleandoc(command.__doc__ or "").partition("\n\nExamples:")
    app.command(name, help=text, epilog="\b\nExamples:" + examples, short_help=text.partition("\n")[0])(run)


@contextmanager
def _guarded() -> Iterator[None]:
    token = inputs.set([])
    try:
        with collect_notes() as notes, spinner():
            pending_notes.set(notes)
            yield
            sys.stdout.flush()
            show_notes()
    except StructrelError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT) from None
    except MemoryError:
        print("error: the machine ran out of memory; ask for less, or split the model", file=sys.stderr)
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        raise typer.Exit(INTERRUPTED) from None
    except BrokenPipeError:
        raise typer.Exit(CLOSED_PIPE) from None
    finally:
        inputs.reset(token)
