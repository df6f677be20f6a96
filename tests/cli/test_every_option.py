"""Every option of every command, on every kind of input, changes what comes out or is refused.

The options are read from the command line itself, so a new one fails here until it has a trial value.
"""

import contextlib
import hashlib
import io
from dataclasses import dataclass
from functools import cache, partial

import pytest
import typer.main

import structrel
from structrel.cli import COMMANDS, build
from structrel.core.progress import Deadline
from structrel.drawing import canvas
from structrel.drawing.picture import Picture
from structrel.report.page import Page
from tests.cli.inputs import LOGS, MODELS, Input, write_all

KINDS = ("structure", "network", "blocks", "ctmc", "dtmc", "d-matrix")
# What a command needs in order to run, or to run quickly.
NEEDED = {
    "draw": {"--output": "out.dot"},
    "convert": {"--output": "out.toml"},
    "simulate": {"--time": "900", "--paths": "2"},
}
OUTPUTS = {"draw": "other.dot", "convert": "other.toml", "report": "other.html", "inspect": "other.toml"}
# Values that differ from the default, and that would matter if the option applied. None is for a flag.
TRIALS = {
    **dict.fromkeys(("--json", "--transpose", "--symbolic", "--latex", "--known-faulty", "--worst-case"), (None,)),
    **dict.fromkeys(("--interactive", "--assemblies", "--repair", "--panel", "--skip-bad-rows"), (None,)),
    "--alpha": ("0.4",),
    "--as": ("lattice",),
    "--between": ("idle",),
    "--between-failures": ("weibull(shape=2, scale=90)",),
    "--budget": ("1",),
    "--by": ("unit",),
    "--column": ("unit=state",),
    "--date-order": ("dmy",),
    "--decimal": (",",),
    "--encoding": ("utf-16",),
    "--estimator": ("reciprocal-mean",),
    "--failure-rate": ("0.004",),
    "--fleet": ("5",),
    "--find": ("lam",),
    "--for": ("mttf=7",),
    "--header-row": ("2",),
    "--ignore": ("column B",),
    "--keep-row": ("999999",),
    "--reading": ("missing.toml",),
    "--shape": ("summary", "events"),
    "--skip-row": ("2",),
    "--unit": ("column B=weeks",),
    "--value": ("missing=down",),
    "--watch": ("each",),
    "--holdout": ("0.3",),
    "--into": ("mi8-helicopter", "two-of-three"),
    "--level": ("0.8",),
    "--max-causes": ("0",),
    "--max-gap": ("100",),
    "--max-order": ("1",),
    "--p": ("0.6",),
    "--paths": ("3",),
    "--plot": ("plot.svg",),
    "--replicates": ("0",),
    "--reruns": ("3",),
    "--seed": ("7",),
    "--set": ("lam=0",),
    "--sheet": ("Other",),
    "--since": ("30", "2025-03-22"),
    "--source": ("c",),
    "--sweep": ("lam=0.001,0.002", "time=3,4"),
    "--task": ("3",),
    "--time": ("7",),
    "--time-limit": ("77",),
    "--time-unit": ("day",),
    "--timezone": ("Europe/Warsaw",),
    "--tolerance": ("0.1",),
    "--top": ("2",),
    "--until": ("200", "2025-03-29"),
    "--view": ("hertz", "program"),
    "--where": ("unit=u1",),
    "--with": ("more.xml",),
}
NAMING = (
    "--up",
    "--initial",
    "--good",
    "--bad",
    "--skip",
    "--require",
    "--forbid",
    "--checks",
    "--variable",
    "--exact",
)
# What lets an option's effect be seen.
BESIDE = {"--find": {"--for": "mttf=7"}, "--require": {"--budget": "0.5"}, "--alpha": {"--json": None}}
SERIES = {name for name in MODELS if not name.startswith(("structure", "network", "blocks"))}
WITHOUT_OUTPUTS = ("states", "rates", "draw", "simulate", "design", "plan", "diagnose")
OF_THE_RECORDS = (
    *("--interactive", "--where", "--by", "--skip-bad-rows", "--time-unit", "--between", "--since", "--until"),
    *("--fleet", "--max-gap", "--timezone"),
)
# The option is applied, and the result is rightly the same on these inputs.
SAME_BY_RIGHT = {
    ("importance", "--max-order"): SERIES,  # each cut set is one element
    ("importance", "--transpose"): SERIES | {"blocks"},  # whichever way the arrows lead
    ("describe", "--transpose"): {"PRISM", "DRN"},  # a cycle is one class either way
    ("plan", "--kind"): {"blocks"},  # the same checks find one fault, whether or not it stops the object
    ("importance", "--source"): {"network"},  # all nodes must be joined, wherever one starts
    ("diagnose", "--skip"): {"network"},  # a junction is never proposed
    ("draw", "--view"): {"D-matrix"},  # its only view
    # It is part of how these are read, and matters wherever some part is out of reach or a block is no end.
    **{(command, "--up"): {"network", "blocks"} for command in WITHOUT_OUTPUTS},
    **{(command, "--skip-bad-rows"): set(LOGS) for command in ("fit", "verify", "report")},  # they have none
    ("fit", "--replicates"): {"lives", "failures", "inspections"},  # none are run, as asked
    **{(command, "--panel"): {"inspections"} for command in ("fit", "report")},  # it is part of how they are read
    # They are tried on the log, and show only if they leave something open or are refused.
    **{("inspect", option): set(LOGS) for option in OF_THE_RECORDS},
    # The shape is the one that would be proposed, and each unit's rows span the period that it would be given.
    **{
        (command, "--shape"): {"events", "inspections", "summary"} for command in ("fit", "verify", "report", "inspect")
    },
    **{(command, "--watch"): {"stays", "inspections"} for command in ("fit", "verify", "report")},
    ("inspect", "--panel"): {"inspections"},
    ("verify", "--time-unit"): set(LOGS),  # the tests have no scale
    ("verify", "--seed"): {"events"},  # it changes only a tally of two reruns, which ties
}


@cache
def command_line(name):
    return typer.main.get_command(build((name,)))


def options_of(name):
    return [max(p.opts, key=len) for p in command_line(name).commands[name].params if p.opts[0].startswith("-")]


def trials(command: str, option: str, given: Input):
    if option in NAMING:
        return given.names[1:] if option == "--initial" else given.names[:1]
    if option == "--kind":
        return ["dtmc"] if command == "fit" else [kind for kind in KINDS if kind != given.kind]
    return [OUTPUTS.get(command, "other.csv")] if option == "--output" else TRIALS[option]


@dataclass(frozen=True)
class Outcome:
    code: int
    printed: str
    files: dict[str, bytes]
    time_limits: tuple[float, ...]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_all(made := tmp_path_factory.mktemp("inputs"))
    return made


@pytest.fixture
def run(folder, tmp_path, monkeypatch):
    """Run a command. For speed, a picture stands as a digest of its source, and a plot as its options."""
    limits, start = [], Deadline.__init__

    def digest(picture, _):
        return f'<svg width="1pt" height="1pt">{hashlib.sha1(picture.dot.encode()).hexdigest()}</svg>'.encode()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Deadline, "__init__", lambda self, seconds: (limits.append(seconds), start(self, seconds))[1])
    monkeypatch.setattr(Picture, "_render", digest)
    monkeypatch.setattr(Page, "plot", lambda page, subject, label, **options: page.text(f"{label} {options}"))
    monkeypatch.setattr("structrel.api.fitting.REPLICATES", 20)
    monkeypatch.setattr(structrel, "fit", partial(structrel.fit, replicates=20))
    monkeypatch.setattr(structrel, "verify", partial(structrel.verify, reruns=2))
    monkeypatch.setattr("structrel.report.logs.fit", structrel.fit)
    monkeypatch.setattr("structrel.estimation.verification.verdict.verify", structrel.verify)
    monkeypatch.setattr("structrel.cli.verify._RERUNS", 2)
    monkeypatch.setattr(canvas, "rendered", lambda figure, _: b"a plot")

    def outcome(command, given, options):
        source = folder / given.file if "." in given.file else given.file
        words = [word for pair in options.items() for word in pair if word is not None]
        monkeypatch.setattr("sys.stdin", io.StringIO("quit\n"))
        limits.clear()
        with contextlib.redirect_stdout(printed := io.StringIO()), contextlib.redirect_stderr(printed):
            code = command_line(command).main([command, str(source), *words], standalone_mode=False)
        files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
        for name in files:
            (tmp_path / name).unlink()
        return Outcome(code or 0, printed.getvalue(), files, tuple(limit for limit in limits if limit % 1 == 0))

    return outcome


def pairs():
    for command in COMMANDS:
        options = options_of(command)
        inputs = (MODELS if "--set" in options else {}) | (LOGS if "--fleet" in options else {})
        for name, given in inputs.items():
            if given.context.keys() <= set(options):
                yield pytest.param(command, name, given, id=f"{command}-{name}")


@pytest.mark.parametrize(("command", "name", "given"), list(pairs()))
def test_an_option_takes_effect_or_is_refused(run, command, name, given):
    usual = NEEDED.get(command, {}) | given.context
    plain, idle = run(command, given, usual), set()
    assert plain.code in (0, 2)
    for option in options_of(command):
        others = usual | BESIDE.get(option, {})
        before = plain if others == usual else run(command, given, others)
        for value in trials(command, option, given):
            after = run(command, given, others | {option: value})
            assert after.code == 0 or (after.code == 2 and after.printed.startswith("error: ")), (option, after)
            if after.code == 0 and after == before and name not in SAME_BY_RIGHT.get((command, option), ()):
                idle.add(option)
    assert not idle, f"{command} on {name} ignores {' '.join(sorted(idle))}"


@pytest.mark.parametrize("name", MODELS | LOGS)
def test_every_input_can_be_read(run, name):
    command = "fit" if name in LOGS else "design" if name == "D-matrix" else "describe"
    assert run(command, (MODELS | LOGS)[name], NEEDED.get(command, {}) | (MODELS | LOGS)[name].context).code == 0
