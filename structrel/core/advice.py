"""Advice that suits the command that is running. One function serves several commands, whose options differ."""

from collections.abc import Mapping
from contextvars import ContextVar

# Each option of the running command, and whether the user gave it. In Python no command is running.
command_options: ContextVar[Mapping[str, bool] | None] = ContextVar("command_options", default=None)


def if_offered(option: str, advice: str, otherwise: str = "") -> str:
    """The ``advice``, unless a command is running that has no such option.

    >>> "give --failure-rate" + if_offered("--p", " or --p")
    'give --failure-rate or --p'
    """
    options = command_options.get()
    return advice if options is None or option in options else otherwise


def is_given(option: str) -> bool:
    """Whether the user gave this option to the running command."""
    return (command_options.get() or {}).get(option, False)


def moment_option() -> str:
    """What the user would change to take the probabilities at another moment."""
    return "--p" if is_given("--p") else if_offered("--time", "--time", "mission_time in a model file")


def as_asked(message: str) -> str:
    """The message, naming the option by which the user asked for formulas: --latex implies --symbolic."""
    if not is_given("--latex"):
        return message
    asked = "--symbolic and --latex" if is_given("--symbolic") else "--latex"
    message = message.replace("leave out --symbolic", f"leave out {asked}")
    return asked + message.removeprefix("--symbolic") if message.startswith("--symbolic") else message
