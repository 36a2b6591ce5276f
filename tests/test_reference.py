"""Holds every public name to a docstring in SciPy's manner, and runs its examples."""

import dataclasses
import doctest
import inspect
import re
from pathlib import Path

import pytest

import qncompile
from qncompile import ir
from qncompile.compiler.options import Options

GUIDE = (Path(__file__).resolve().parents[1] / "docs/python.md").read_text("utf-8")
# These also have members that only the compiler uses. Any other class must list them all.
PARTLY_PUBLIC = (qncompile.System, qncompile.QncompileError)


def sections(thing):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def listed(thing, *titles):
    """The names that head the entries of these sections."""
    text = "".join(sections(thing).get(title, "") for title in titles)
    heads = re.findall(r"^([\w*][\w*, ]*)", text, re.M)
    return {name for head in heads for name in re.findall(r"\w+", head)}


def members(cls):
    return {name for base in cls.__mro__ for name in listed(base, "Attributes", "Methods")}


EXPORTED = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (qncompile, ir)
    for name in module.__all__
    if name != "__version__"
}
CLASSES = {name: thing for name, thing in EXPORTED.items() if inspect.isclass(thing)}
PUBLIC = EXPORTED | {
    f"{name}.{method}": getattr(cls, method)
    for name, cls in CLASSES.items()
    for method in sorted(listed(cls, "Methods"))
}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if name not in CLASSES}
CONSTRUCTORS = {
    name: cls
    for name, cls in CLASSES.items()
    if name.startswith("qncompile.ir.") and dataclasses.is_dataclass(cls)
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    examples = sections(PUBLIC[name]).get("Examples", "")
    test = doctest.DocTestParser().get_doctest(examples, {}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(test)
    assert attempted, "there is no example"
    assert not failed


@pytest.mark.parametrize("name", FUNCTIONS | CONSTRUCTORS)
def test_every_parameter_is_described(name):
    parameters = inspect.signature(PUBLIC[name]).parameters.keys() - {"self"}
    assert listed(PUBLIC[name], "Parameters") == parameters


@pytest.mark.parametrize("name", FUNCTIONS)
def test_what_is_returned_is_described(name):
    returns = inspect.signature(FUNCTIONS[name]).return_annotation is not None
    assert ("Returns" in sections(FUNCTIONS[name])) == returns


def test_build_describes_every_shared_option():
    options = {field.name for field in dataclasses.fields(Options)}
    assert listed(qncompile.build, "Other Parameters") == options


def test_every_member_of_a_result_is_described(tmp_path):
    built, solution = qncompile.build("sqrt2"), qncompile.solve("sqrt2")
    built.write(tmp_path)
    results = [
        built,
        built.draw(),
        qncompile.estimate("sqrt2"),
        qncompile.sweep("sqrt2", "steps", [1]),
        qncompile.verify(tmp_path),
        qncompile.run(tmp_path),
        solution,
        solution.iterations[0],
        *qncompile.screen("sqrt2", starts=[1]),
    ]
    for result in results:
        assert members(type(result)) == {name for name in dir(result) if name[0] != "_"}
    exported = [cls for name, cls in CLASSES.items() if not name.startswith("qncompile.ir.")]
    assert {cls for cls in exported if not issubclass(cls, PARTLY_PUBLIC)} == set(
        map(type, results)
    )


def test_the_guide_names_the_whole_public_api_and_no_other_method():
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", GUIDE))))
    public = {name.rpartition(".")[2] for name in PUBLIC}
    assert public.union(*map(members, CLASSES.values())) - named == set()
    assert set(re.findall(r"`(?:\w+\.)*(\w+)\(", GUIDE)) - public == set()
