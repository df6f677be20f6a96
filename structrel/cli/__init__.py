"""The command line. Each command is a small module that parses, calls the library, and prints.

Nothing heavy is imported before `main` runs, so that a library that cannot load gets a plain message too.
"""

import gc
import os
import sys
from typing import TYPE_CHECKING

from structrel.cli.endings import one_thread_for_algebra, plain_endings

if TYPE_CHECKING:
    import typer

COMMANDS = (
    "report",
    "catalog",
    "inspect",
    "describe",
    "states",
    "draw",
    "rates",
    "solve",
    "simulate",
    "importance",
    "design",
    "plan",
    "diagnose",
    "fit",
    "verify",
    "convert",
    "schema",
)


def build(commands: tuple[str, ...] = COMMANDS) -> "typer.Typer":
    from structrel.cli.runner import application

    return application(commands)


def main() -> None:
    gc.set_threshold(10_000)  # loading libraries and models makes many objects, and next to no garbage
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if any(argument.startswith("--sweep") for argument in sys.argv):
        one_thread_for_algebra()  # its idle threads spin, on the processors that a sweep's helpers need
    asked = tuple(name for name in COMMANDS if sys.argv[1:2] == [name])
    try:
        with plain_endings():
            build(asked or COMMANDS)(prog_name="structrel")
    finally:
        gc.freeze()  # so that they are not searched once more on the way out
        try:
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
