import pytest

import qncompile
from tests.families import MOST_QUBITS, ROWS, judged, load_family

BANDS = ROWS[0]._replace(small=1024, form="right_norm")


@pytest.mark.shared
@pytest.mark.parametrize("row", [*ROWS, BANDS], ids=lambda r: f"{r.name}-{r.small}")
def test_each_family_passes_in_the_form_that_a_million_unknowns_take(row, tmp_path):
    built = qncompile.build(load_family(row.name, row.small), steps=row.steps, epsilon=row.epsilon)
    assert row.form in [each["name"] for each in built.manifest["classical_inputs"]]
    built.write(tmp_path)
    report = judged(row.name, row.small, tmp_path)
    assert report["faults"] == []
    assert report["guess_error"] > 10 * row.epsilon
    assert report["cx_per_accepted_shot"] <= row.most_cx
    assert report["qubits"] <= MOST_QUBITS
