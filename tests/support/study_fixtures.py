"""Fixtures for the tests of commands that run in parts."""

import sys

import pytest

from heatflex.cli.main import main


@pytest.fixture(autouse=True)
def cache(monkeypatch, tmp_path_factory):
    """The folder of unfinished work, apart from the user's."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder := tmp_path_factory.mktemp("cache")))
    return folder / "heatflex" / "unfinished"


@pytest.fixture
def run(monkeypatch, capsys):
    """The command in this process, which saves its start-up: exit code, output and remarks."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["heatflex", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run
