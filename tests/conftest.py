import pytest
from click.testing import CliRunner

from fasteos.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and checks its exit code. An uncaught exception fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, code=0, stdin=None):
        result = CliRunner().invoke(main, [*line.split(), *map(str, more)], input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.stderr
        return result

    return run
