"""The manual's examples are run, and what it lists is compared with the code."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import structrel
from structrel.cli import COMMANDS
from structrel.core import limits
from structrel.formats.tables.roles.table import ROLES

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_examples_and_links(cli, page):
    text = text_of(page)
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if kind in ("toml", "csv"):
            Path(block.split("\n")[0].removeprefix("# ")).write_text(block, encoding="utf-8")
        if kind == "xml":
            Path(block.split()[1]).write_text(block, encoding="utf-8")
        for command, shown in re.findall(r"^\$ structrel (.*)\n((?:[^$\n].*\n|\n)*)", block, re.MULTILINE):
            printed = cli.text(*shlex.split(command))
            assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), f"{command}\n{printed}"
    assert not doctest.testfile(str(PAGES[page]), module_relative=False, encoding="utf-8").failed
    for link in re.findall(r'(?:\]\(|src=")([^)"#]+)', text):
        assert (PAGES[page].parent / link).exists(), link


def test_the_limits_are_those_of_the_code():
    stated = [float(cell.replace(",", "")) for cell in re.findall(r"\| ([\d,]+) \|", text_of("limits.md"))]
    assert sorted(stated) == sorted(value for name, value in vars(limits).items() if name.isupper())


def test_every_role_of_a_column_is_in_the_manual():
    manual = "".join(map(text_of, PAGES))
    assert not {role.name for role in ROLES if f"`{role.name}`" not in manual}


def test_every_public_name_and_command_is_in_the_manual():
    assert set(re.findall(r"`(\w+)`", text_of("api.md").split("\n\n")[2])) == set(structrel.__all__)
    assert all(getattr(structrel, name).__doc__ for name in structrel.__all__)
    assert all(f"`{name}" in text_of("commands.md") or f"## {name}" in text_of("commands.md") for name in COMMANDS)
