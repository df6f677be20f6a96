import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from structrel.cli import build

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public reference data."""
    if not (folder := os.environ.get("STRUCTREL_DATA")):
        pytest.skip("STRUCTREL_DATA does not name the folder of reference data")
    return Path(folder)


@dataclass
class Command:
    """The command line, run in this process and in an empty folder."""

    app: object

    def __call__(self, *arguments, input=None):
        return CliRunner().invoke(self.app, [str(a) for a in arguments], input=input, catch_exceptions=False)

    def text(self, *arguments, **options):
        done = self(*arguments, **options)
        assert done.exit_code == 0, done.stderr
        return done.stdout

    def json(self, *arguments):
        return json.loads(self.text(*arguments, "--json"))

    def error(self, *arguments, lines=False):
        done = self(*arguments)
        assert done.exit_code == 2, done.output
        assert done.stderr.startswith("error: ") and (lines or done.stderr.count("\n") == 1)
        assert not done.stdout
        return done.stderr


@pytest.fixture(scope="session")
def _app():
    return build()


@pytest.fixture
def cli(_app, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command(_app)


@pytest.fixture
def file(tmp_path):
    """Write text or bytes to a file of this name, and give its path."""

    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time at which they were made, and every worker must give a test the same name."""
    return argname if isinstance(val, bytes) else None
