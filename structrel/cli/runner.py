"""What surrounds every command: shared options, notes, progress, and errors without a traceback."""

import copy
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer
from typer.core import TyperCommand, TyperOption

from structrel import __version__
from structrel.cli.endings import BAD_INPUT, CLOSED_PIPE, INTERRUPTED, complaint, say_interrupted
from structrel.cli.output import pending_notes, show_notes
from structrel.cli.questions import refusal_text, typed_words
from structrel.cli.spinner import spinner
from structrel.core.advice import as_asked, command_options
from structrel.core.errors import StructrelError, collect_notes
from structrel.formats.text import inputs

if TYPE_CHECKING:
    from structrel.formats.inspection import QuestionsAbout

_OPTIONS, _WORDS = "structrel.options", "structrel.words"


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


def application(commands: tuple[str, ...]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_top)
    for name in commands:
        register(app, name, import_module(f"structrel.cli.{name}").command)
    return app


class _Command(TyperCommand):
    """Refuses two values for an option that takes one, of which the parser would keep the last.

    While it runs, messages can ask which options it has.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[_WORDS] = [self.name, *args]
        counting = copy.copy(self)
        counting.params = [copy.copy(param) for param in self.params]
        single = [p for p in counting.params if isinstance(p, TyperOption) and not p.multiple and not p.is_flag]
        for option in single:
            option.multiple = True
        given = counting.make_parser(ctx).parse_args(list(args))[0]
        for option in single:
            first, *others = dict.fromkeys(given.get(option.name or "") or [None])
            if others:
                flag = max(option.opts, key=len)
                print(f"error: {flag} takes one value, and has '{first}' and '{others[0]}'; keep one", file=sys.stderr)
                raise typer.Exit(BAD_INPUT)
        options = [param for param in self.params if isinstance(param, TyperOption)]
        ctx.meta[_OPTIONS] = {max(option.opts, key=len): bool(given.get(option.name or "")) for option in options}
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        token = command_options.set(ctx.meta[_OPTIONS])
        typed_words.set(ctx.meta[_WORDS])
        try:
            return super().invoke(ctx)
        finally:
            command_options.reset(token)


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

    def run(**given: object) -> None:
        with _guarded():
            for key, group in groups.items():
                given[key] = group(**{field: given.pop(field) for field in inspect.signature(group).parameters})
            command(**given)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    text, _, examples = inspect.cleandoc(command.__doc__ or "").partition("\n\nExamples:")
    app.command(name, cls=_Command, help=text, epilog="\b\nExamples:" + examples, short_help=text.partition("\n")[0])(
        run
    )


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
        text = refusal_text(cast("QuestionsAbout", error)) if hasattr(error, "reading") else as_asked(str(error))
        print(f"error: {text}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT) from None
    except (MemoryError, RecursionError) as error:
        print(f"error: {complaint(error)}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        say_interrupted()
        raise typer.Exit(INTERRUPTED) from None
    except BrokenPipeError:
        raise typer.Exit(CLOSED_PIPE) from None
    finally:
        inputs.reset(token)
