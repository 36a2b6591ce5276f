import shlex

import click
import pytest

from qncompile.cli import commands

WITH_EXAMPLES = [name for name, each in commands.commands.items() if hasattr(each, "examples")]


@pytest.mark.parametrize("name", commands.commands)
def test_every_option_is_explained_in_a_sentence(run, name):
    page = run(name, "--help").stdout
    for param in commands.commands[name].params:
        if isinstance(param, click.Option):
            assert param.help.partition("  [default")[0].endswith("."), param.name
            assert param.opts[0] in page


@pytest.mark.parametrize("name", ["build", "estimate", "solve", "minimize", "screen"])
def test_long_pages_have_short_sections_and_examples(run, name):
    sections = run(name, "--help").stdout.split("\n\n")
    assert max(section.count("\n  -") for section in sections) <= 10
    assert not any(section.startswith("Options:") for section in sections)
    assert sections[-1].startswith(f"Examples:\n  qncompile {name} ")


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples_use_real_options(name):
    command = commands.commands[name]
    for example in command.examples:
        first, *arguments = shlex.split(example)
        assert first == name
        command.make_context(name, arguments)
