import json

import pytest

from . import mutants
from .outside import changes_the_result


@pytest.mark.slow
@pytest.mark.parametrize("kind", mutants.KINDS)
def test_every_mutant_that_changes_the_result_is_rejected(kind, tmp_path):
    found = mutants.verified(kind, mutants.built(kind), tmp_path)
    assert found.passed
    assert ("subroutine" in found.method) or kind != "by-subroutine"
    tally, slipped = mutants.trial(kind, 1, tmp_path)
    assert slipped == []
    assert tally["rejected"] >= 3


@pytest.mark.parametrize("kind", ["mid-circuit", "device"])
def test_the_outside_judge_tells_harm_from_none(kind):
    files = mutants.built(kind)
    line = [*mutants.GATE.finditer(files["reference.qasm"])][-1]
    gate = "gpi2(0.7)" if kind == "device" else "ry(pi/2)"
    turn = f"{gate} {mutants.OPERAND.findall(line[0])[0]};\n"
    for turns, is_harmful in ((1, True), (4, False)):
        text = line.string[: line.start()] + turn * turns + line.string[line.start() :]
        assert changes_the_result(files, files | {"reference.qasm": text}) == is_harmful


def test_a_hit_bit_cannot_be_listed_again_as_data(tmp_path):
    files = mutants.built("amplitude-estimation")
    manifest = json.loads(files["manifest.json"])
    entry = manifest["circuits"][1]
    entry["data_bits"][entry["hit_bits"] - 1] += 1
    changed = files | {"manifest.json": json.dumps(manifest)}
    assert mutants.verified("amplitude-estimation", changed, tmp_path).faults
