"""Reading the suggestions in a message, and following them as a user would."""

import contextlib
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import typer.main

from structrel.cli import COMMANDS, build

OPTION = r"(?<![\w-])--[a-z][a-z-]*"
_COMMAND = "|".join(COMMANDS)
_ONE_OPTION = rf"{OPTION}(?: (?!or\b|and\b|-)[^\s,;]+)?"
_OPTIONS = rf"{_ONE_OPTION}(?:(?:,? or |,? and |, ){_ONE_OPTION})*"
_GIVE = re.compile(
    rf"(?:\b(?:[Gg]ive|[Ss]ee|use|raise|with|rates,)(?: another| a)?(?: smaller| lower| longer)?|, or) ({_OPTIONS})"
)
_LEAVE_OUT = re.compile(rf"leave out ({_OPTIONS})")
# A command is named as in "use solve or states", "states gives ..." and "convert --as chain".
_USE = re.compile(rf"\buse ((?:{_COMMAND})(?:(?:, | or )(?:{_COMMAND}))*)\b(?! --)")
_DOES = re.compile(
    rf"(?:; |, and |, or )({_COMMAND}) (?:gives|plots|lists|has|their|the structure itself|for a picture)"
)
_WITH_OPTION = re.compile(
    rf"\b({_COMMAND}) (?:with a (?:higher|smaller) )?({_ONE_OPTION}(?: {_ONE_OPTION})*)(?: -o \w+(\.\w+))?"
)

# They say how the input is read, and so go along to another command.
_READING = ("--kind", "--source", "--failure-rate", "--panel", "--with")
NEEDED = {
    "draw": {"--output": "out.dot"},
    "convert": {"--output": "out.toml"},
    "simulate": {"--time": "90"},
}
_WORDS_AS_VALUES = {
    "--as": ("chain", "lattice", "fmea", "d-matrix"),
    "--between": ("up", "down"),
    "--kind": ("structure", "network", "blocks", "fmea", "ctmc", "dtmc", "d-matrix", "semi-markov"),
    "--variable": ("t", "p"),
    "--view": ("states", "tree", "digraph", "hertz", "lattice", "program"),
}
_VALUES = {
    "--encoding": "cp1250",
    "--failure-rate": "0.001",
    "--max-causes": "1",
    "--max-gap": "100",
    "--p": "0.9",
    "--time": "7",
    "--time-limit": "5",
    "--top": "2",
}


@cache
def command_line(name):
    return typer.main.get_command(build((name,)))


@cache
def options_of(name):
    """Whether each option of a command is a flag."""
    options = [each for each in command_line(name).commands[name].params if each.opts[0].startswith("-")]
    return {max(each.opts, key=len): each.is_flag for each in options}


@dataclass(frozen=True)
class Call:
    """A command line. The value of a flag is None."""

    command: str
    source: str
    options: Mapping[str, str | None] = field(default_factory=dict)

    @property
    def words(self) -> tuple[str, ...]:
        options = NEEDED.get(self.command, {}) | dict(self.options)
        return (self.command, self.source, *(word for pair in options.items() for word in pair if word is not None))

    def __str__(self) -> str:
        return " ".join(self.words)

    def adding(self, options) -> "Call":
        return Call(self.command, self.source, {**self.options, **options})

    def without(self, *options: str) -> "Call":
        return Call(self.command, self.source, {k: v for k, v in self.options.items() if k not in options})

    def as_command(self, command: str) -> "Call":
        if command == self.command:
            return self
        kept = {k: v for k, v in self.options.items() if k in _READING and k in options_of(command)}
        return Call(command, self.source, kept)


@dataclass(frozen=True)
class Outcome:
    """``remarks`` are the notes of a run that has ended well, and the lines of its output that name an option."""

    error: str | None
    remarks: tuple[str, ...] = ()


def run(call: Call) -> Outcome:
    if missing := [option for option in call.options if option not in options_of(call.command)]:
        return Outcome(f"{call.command} has no such option: {missing[0].lstrip('-')}")
    printed, said = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(said):
        code = command_line(call.command).main(list(call.words), standalone_mode=False)
    if code:
        return Outcome(said.getvalue().strip())
    lines = [*said.getvalue().splitlines(), *printed.getvalue().splitlines()]
    return Outcome(None, tuple(line for line in lines if re.search(OPTION, line) and not line.startswith("{")))


def _filled(call: Call, text: str, values: Mapping[str, str]) -> dict[str, str | None] | None:
    """The options in a text, each with the value that it names or else a likely one. None if only the user knows it."""
    options: dict[str, str | None] = {}
    for option, word in re.findall(rf"({OPTION})(?: ([\w-]+))?", text):
        if options_of(call.command).get(option, True):  # a flag, or an option that the command lacks
            options[option] = None
        elif word in _WORDS_AS_VALUES.get(option, ()):
            options[option] = word
        elif option in values or option in _VALUES:
            options[option] = values.get(option) or _VALUES[option]
        else:
            return None
    return options


def _remedy(message: str) -> str:
    return re.split(r"; |\. |would do: ", message, maxsplit=1)[-1]


def _alternatives(text: str) -> list[str]:
    """Options joined by "and" go together, and the others are choices."""
    return re.split(r",? or |, (?!and )", text)


def suggestions(call: Call, message: str, values: Mapping[str, str]) -> Iterator[Call]:
    """Each command line that the message of a call suggests. ``values`` suit the options for this input."""
    for found in _LEAVE_OUT.finditer(message):
        for choice in _alternatives(found[1]):
            yield call.without(*re.findall(OPTION, choice))
    message = _LEAVE_OUT.sub("", message)
    if re.search("leave it out|leave out the option", message) and (first := re.search(OPTION, message)):
        without = call.without(first[0])
        yield without
        if "leave it out, and " in message:
            call = without
    remedy = _remedy(message)
    for command, text, ending in _WITH_OPTION.findall(remedy):
        other = call.as_command(command)
        if (options := _filled(other, text, values)) is not None:
            yield other.adding(options | ({"--output": f"out{ending}"} if ending else {}))
    for found in _GIVE.finditer(_WITH_OPTION.sub("", remedy)):
        for choice in _alternatives(found[1]):
            if options := _filled(call, choice, values):
                yield call.adding(options)
    commands = [command for found in _USE.finditer(remedy) for command in re.findall(_COMMAND, found[1])]
    for command in commands + _DOES.findall(f"; {remedy}"):
        yield Call(command, call.source) if command == call.command else call.as_command(command)


def _foreign_options(command: str, message: str) -> list[str]:
    """The options in a remedy that belong neither to this command nor to one that is named with an option."""
    remedy = _remedy(message)
    commands = {command, *(found[1] for found in _WITH_OPTION.finditer(remedy))}
    return [each for each in re.findall(OPTION, remedy) if not any(each in options_of(name) for name in commands)]


class Follower:
    """Follows suggestions, and runs each command line once. ``values`` suit the options for its input."""

    def __init__(self, values: Mapping[str, str]) -> None:
        self.values, self.followed = values, 0
        self._outcomes: dict[tuple[str, ...], Outcome] = {}

    def outcome(self, call: Call) -> Outcome:
        if call.words not in self._outcomes:
            self._outcomes[call.words] = run(call)
        return self._outcomes[call.words]

    def faults(self, call: Call) -> Iterator[str]:
        """The suggestions that this call gets and that lead nowhere."""
        outcome = self.outcome(call)
        for message in [outcome.error] if outcome.error else outcome.remarks:
            if foreign := _foreign_options(call.command, message):
                yield f"{call}\n    {message}\n  {call.command} has no {foreign[0]}"
            for step in suggestions(call, message, self.values):
                self.followed += 1
                if end := self._dead_end(call, step, (message,)):
                    yield f"{call}\n    {message}\n  {end}"

    def _dead_end(self, before: Call, call: Call, seen: tuple[str, ...]) -> str | None:
        """A step may meet a new error, if that leads on to an answer and does not take the step back."""
        if (error := self.outcome(call).error) is None:
            return self._converted(before, call) if (before.command, call.command) == ("solve", "convert") else None
        if error not in seen and len(seen) < 4:
            if call.command == before.command and call.options.items() < before.options.items():
                # With the option left out, another error may show. It is followed from its own call.
                steps = list(suggestions(call, error, self.values))
                if not steps or any(step.words != before.words for step in steps):
                    return None
            given = call.options.items() - before.options.items()
            for step in suggestions(call, error, self.values):
                onwards = step.command == call.command and given <= step.options.items()
                if onwards and not self._dead_end(call, step, (*seen, error)):
                    return None
        return f"{call}\n    {error}"

    def _converted(self, asked: Call, conversion: Call) -> str | None:
        """The file that was written must answer the question that led to it."""
        if conversion.options.get("--as") != "chain":
            return None
        run(conversion)
        written = Path((NEEDED["convert"] | dict(conversion.options))["--output"])
        again = Call(asked.command, str(written), asked.without(*_READING).options)
        outcome = run(again)
        error = outcome.error or next((remark for remark in outcome.remarks if "leave out" in remark), None)
        return error and f"{conversion}, then {again}\n    {error}"
