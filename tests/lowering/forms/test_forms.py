"""What a user sees of a large family: its manifest, `verify`, and why one is refused."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import qncompile
from qncompile.compiler.artifact.manifest import read_manifest, system_of
from qncompile.compiler.artifact.placement import Placement
from qncompile.frontend import parse
from tests.families import FOLDER, load_family

STORED = Path(__file__).parents[2] / "compiler/artifact/format-2"


def rod(n, *changes):
    text = (FOLDER / "rod.poly").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return qncompile.load(parse(text), set={"n": n})


def test_the_gates_do_not_grow_with_the_condition_number():
    small, huge = (qncompile.estimate(rod(2**bits - 1)).manifest for bits in (14, 40))
    assert huge["resources"]["gates_per_accepted_shot"] == pytest.approx(
        small["resources"]["gates_per_accepted_shot"], rel=0.1
    )
    assert (small["format"], huge["format"]) == (1, 2)
    assert (huge["start"], huge["readout"]["offset"]) == ("formula", "start")
    assert huge["accuracy"]["basis"] == "bounded on this instance"
    assert len(json.dumps(huge)) < 10**4


def test_a_stored_manifest_of_format_2_opens_and_verifies():
    manifest = read_manifest(STORED)
    system = system_of(manifest)
    placement = Placement.of(manifest["readout"], manifest["unknowns"], system)
    assert placement.index[:4].tolist() == [1, 2**14 + 1, 2, 2**14 + 2]
    assert np.array_equal(placement.offset, system.start_vector())
    assert qncompile.verify(STORED).passed


def test_verify_notices_wrong_strides(tmp_path):
    manifest = shutil.copytree(STORED, tmp_path, dirs_exist_ok=True) / "manifest.json"
    manifest.write_text(manifest.read_text().replace("[1, 16384]", "[2, 1]"))
    assert "from Newton's" in qncompile.verify(tmp_path).faults[0]


def test_the_shipped_condensate_scales():
    built = qncompile.estimate("gross_pitaevskii", set={"n": 2**20 - 1, "dx": 2e-5})
    assert built.resources["encodings"] == ["spectral"]
    assert built.resources["gates_per_accepted_shot"] < 10**5


SOURCE, SLOPE = "20*sin(pi*i*h)", "(2*u[i] - u[i-1] - u[i+1])/h^2"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "changes", "options", "message"),
    [
        (10**6, [], {}, "nearest size that suits is 1048575"),
        (600_000, [], {}, "nearest size that suits is 524287"),
        (2**20 - 1, [], {"steps": 2}, "needs a step that is local, but here F is spread"),
        (2**20 - 1, [("u[0] = 0", "u[0] = u[1]")], {}, "not of one kind"),
        (2**20 - 1, [(SOURCE, "sin(0.9*i)/h^2")], {}, "too rough for a few"),
        (2**20 - 1, [(SLOPE, f"(2 + sin(0.9*i))*{SLOPE}")], {}, "too rough for a few"),
        (2**20 - 1, [(SOURCE, "sqrt(abs(i*h - 0.5) - 0.1)")], {}, "no finite real value"),
    ],
)
def test_a_refusal_says_why(n, changes, options, message):
    with pytest.raises(qncompile.InputError, match=message):
        qncompile.estimate(rod(n, *changes), **options)


def test_a_thin_insulating_layer_is_not_missed():
    text = (FOLDER / "two_materials.poly").read_text()
    thin = text.replace("k[n/3+1..n] = 3", "k[n/3+1..n] = 1, k[n/3..n/3] = h")
    with pytest.raises(qncompile.LimitError, match="thin insulating layer"):
        qncompile.estimate(parse(thin), set={"n": 2**30 - 1})


def test_a_small_size_that_suits_no_transform_is_expanded_with_a_warning():
    [warning] = qncompile.estimate(load_family("rod", 24), optimization=0).manifest["warnings"]
    assert "nearest size that suits is 31" in warning
