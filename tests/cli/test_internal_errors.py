"""A fault of our own gets two lines and exit code 70. The Python API raises it."""

import re

import pytest

import qncompile


@pytest.fixture(autouse=True)
def broken_search(monkeypatch):
    def optimise(*_):
        raise IndexError("two\nlines" + " and more" * 100)

    monkeypatch.setattr("qncompile.compiler.driver.optimise", optimise)
    monkeypatch.delenv("QNCOMPILE_TRACEBACK", raising=False)


@pytest.mark.parametrize("command", ["build", "estimate", "solve"])
def test_it_names_the_exception_and_our_innermost_line(run, command):
    error, hint = run(command, "sqrt2", code=70).stderr.splitlines()
    assert error.startswith("error: a fault in qncompile, not in your input: IndexError: two lines")
    assert re.search(r"\.\.\. \(qncompile/compiler/driver\.py:\d+\)$", error)
    assert "QNCOMPILE_TRACEBACK=1" in hint


def test_the_traceback_is_shown_on_request(run):
    shown = run("estimate", "sqrt2", code=70, env={"QNCOMPILE_TRACEBACK": "1"}).stderr
    assert shown.startswith("Traceback")
    assert "in compile_step" in shown


def test_usage_errors_and_help_are_not_faults(run):
    assert "No such option" in run("estimate", "--unheard-of", code=2).stderr
    assert "Usage" in run("estimate", "--help").stdout


def test_the_python_api_raises():
    with pytest.raises(IndexError):
        qncompile.estimate("sqrt2")
