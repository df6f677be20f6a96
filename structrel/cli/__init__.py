"""The command line. Each command is a small module that parses, calls the library, and prints."""

import os
import signal
import sys
from importlib import import_module
from typing import Annotated, Any

import typer

from structrel import __version__
from structrel.cli.runner import register

COMMANDS = (
    "report",
    "catalog",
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


def _version(asked: bool) -> None:
    if asked:
        print(f"structrel {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Distinct failure states, diagnostics and availability of a machine, from its digraph.

    MODEL is a file or a catalog name. Try: structrel states g2 --p 0.9
    """


def build(commands: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_top)
    for name in commands:
        register(app, name, import_module(f"{__name__}.{name}").command)
    return app


def _terminated(*_: Any) -> None:
    raise SystemExit(128 + signal.SIGTERM)  # unwinds, so that no partial file is left


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _terminated)
    asked = tuple(name for name in COMMANDS if sys.argv[1:2] == [name])
    try:
        build(asked or COMMANDS)(prog_name="structrel")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    finally:
        try:
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
