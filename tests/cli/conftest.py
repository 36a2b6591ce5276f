import json

import pytest
from click.testing import CliRunner

from qncompile.cli import commands


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in an empty folder, and expects the given exit code and no traceback."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("qncompile.support.progress._FIRST_PAUSE", 3600)

    def run(*arguments, code=0, **options):
        result = CliRunner().invoke(commands, arguments, catch_exceptions=False, **options)
        assert result.exit_code == code, result.output
        if "--json" in arguments and code < 2:
            result.json = json.loads(result.stdout)
        return result

    return run
