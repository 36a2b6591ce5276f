"""Public PHCpack, msolve and Bertini files, read where they lie."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from qncompile.frontend import System, load
from qncompile.support.errors import InputError
from tests.frontend.checks import assert_round_trip

pytestmark = pytest.mark.shared
CORPUS = Path(__file__).resolve().parents[3] / "shared" / "corpus"
WORDS = {"non-square": "not square", "positive characteristic": "positive characteristic"}


@pytest.fixture
def entries() -> list[dict[str, Any]]:
    return list(json.loads((CORPUS / "expected.json").read_text("utf-8")))


def is_at_a_root(system: System) -> bool:
    form, x = system.real_form(), system.start_vector()
    return bool(np.all(np.abs(form.residual(x)) <= 1e-12 + 2e-12 * form.term_sizes(x)))


def test_systems_have_their_variables_degrees_and_root(entries: list[dict[str, Any]]) -> None:
    for entry in (entry for entry in entries if "refuse" not in entry):
        system = load(CORPUS / entry["file"], start=entry["root"])
        assert (system.names(), system.degrees()) == (entry["variables"], entry["degrees"])
        assert is_at_a_root(system), entry["file"]
        assert_round_trip(system)


def test_the_root_is_among_the_listed_solutions(entries: list[dict[str, Any]]) -> None:
    for entry in (entry for entry in entries if entry.get("root_from") == "file"):
        root = [complex(*entry["root"][name]) for name in entry["variables"]]
        solutions = load(CORPUS / entry["file"]).solutions
        assert any(np.allclose(solution, root) for solution in solutions), entry["file"]


def test_the_rest_are_refused_by_name(entries: list[dict[str, Any]]) -> None:
    for entry in (entry for entry in entries if "refuse" in entry):
        with pytest.raises(InputError, match=WORDS[entry["refuse"].partition(" (")[0]]):
            load(CORPUS / entry["file"])
