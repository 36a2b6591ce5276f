"""`observe`, from the file to an interval, and what `verify` makes of its circuits."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

import qncompile
from qncompile import InputError, LimitError
from qncompile.compiler.artifact import manifest as manifests
from qncompile.frontend import parse
from qncompile.gates.simulators.choice import simulate
from qncompile.runtime.sampling.decoding import decode
from tests.families import FOLDER

STORED = Path(__file__).parents[1] / "artifact/format-2/observed"
CIRCLE = """x^2 + y^2 = 1
x = y
start x = 1.2, y = 0.3
observe slope = 2*x - y + 1, mixed = (x - 1)^2 - 3*y^2
"""
AFTER_ONE_STEP = 2.53 / 3  # both unknowns: (1 + x^2 + y^2) / 2 (x + y)
ROD = (FOLDER / "rod.poly").read_text() + (
    "observe mean = sum(i in 1..n: u[i])/n, moment = h*sum(i in 1..n: (i*h - 0.8)*u[i]^2)\n"
)


def on_the_circle(x):
    return {"slope": x + 1, "mixed": (x - 1) ** 2 - 3 * x**2}


def holds(found, truth):
    return found.keys() == truth.keys() and all(
        found[name]["interval"][0] <= value <= found[name]["interval"][1]
        for name, value in truth.items()
    )


def trials(built, count):
    """The decoded observables of so many runs, each circuit being simulated once."""
    artifact, rng = built._artifact, np.random.default_rng(1)
    simulated = [(each, simulate(each.program)) for each in artifact.experiments[1:]]
    for _ in range(count):
        counts = {e.design.name: s.counts(e.program, e.design.shots, rng) for e, s in simulated}
        yield decode(artifact.manifest, artifact.system, counts, 1.0).observed


@pytest.mark.parametrize(
    ("readout", "count", "slack"), [("sampling", 1500, 1.06), ("amplitude-estimation", 200, 2)]
)
def test_intervals_cover_at_their_stated_rate(readout, count, slack):
    """Nor are they needlessly wide, though a Grover power that always hits tells little."""
    built = qncompile.build(parse(CIRCLE), epsilon=1e-5, readout=readout)
    found = list(trials(built, count))
    for name, truth in on_the_circle(AFTER_ONE_STEP).items():
        covered = sum(each[name].low <= truth <= each[name].high for each in found)
        assert covered >= binom.ppf(0.002, count, 0.95), name
        width = np.mean([each[name].high - each[name].low for each in found])
        assert width <= slack * 2 * 1.96 * np.std([each[name].value for each in found]), name


def test_intervals_allow_for_epsilon():
    built = qncompile.build(parse(CIRCLE), epsilon=0.3, shots=10**12)
    [found] = trials(built, 1)
    for name, truth in on_the_circle(AFTER_ONE_STEP).items():
        assert found[name].low < truth < found[name].high
        assert abs(found[name].value - truth) > 1e-4  # sampling alone would give 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"readout": "amplitude-estimation"},
        {"target": "ionq/forte-1"},
        {"target": "quantinuum/h2-1", "epsilon": 0.1},
        {"lowering": "paper", "epsilon": 0.1},
    ],
    ids=str,
)
def test_other_circuits_verify_and_run(options, tmp_path):
    qncompile.build(parse(CIRCLE), **options).write(tmp_path)
    assert qncompile.verify(tmp_path).passed
    assert holds(qncompile.run(tmp_path, seed=1).observed, on_the_circle(AFTER_ONE_STEP))


@pytest.mark.slow
def test_a_family_is_read_out_from_formulas(tmp_path):
    system = parse(ROD).with_overrides({"n": 255}, None)
    qncompile.build(system, shots=10**6).write(tmp_path)
    assert qncompile.verify(tmp_path).passed
    start, form = system.start_vector(), system.real_form()
    x = start - np.linalg.solve(form.jacobian(start).toarray(), form.residual(start))
    truth = dict(zip(system.observables, system.observed_form().residual(x), strict=True))
    before = dict(zip(system.observables, system.observed_form().residual(start), strict=True))
    found = qncompile.run(tmp_path).observed
    assert holds(found, truth)
    assert not any(holds({name: found[name]}, {name: before[name]}) for name in found)


def test_shots_do_not_grow_with_the_unknowns():
    small, large = (
        qncompile.estimate(parse(ROD), set={"n": 2**bits - 1}).manifest for bits in (15, 40)
    )
    assert large["format"] == 2
    assert large["forecast"]["shots"] == pytest.approx(small["forecast"]["shots"], rel=0.2)
    margins = [[each["margin"] for each in manifest["observed"]] for manifest in (small, large)]
    assert margins[1] == pytest.approx(margins[0], rel=0.2)


def test_a_large_family_needs_formulas():
    text = ROD + "observe even = sum(i in 1..(n-1)/2: u[2*i])"
    with pytest.raises(LimitError, match="must stay a formula"):
        qncompile.estimate(parse(text), set={"n": 2**20 - 1})


def test_solve_bounds_the_value_at_the_root():
    solution = qncompile.solve(parse(CIRCLE), tol=1e-5)
    assert holds(solution.to_dict()["observed"], on_the_circle(0.5**0.5))
    assert np.ptp(solution.observed["slope"]["interval"]) < 1e-3
    rootless = qncompile.solve(parse("x^2 = -1\nstart x = 2\nobserve a = x"), max_iterations=1)
    assert rootless.observed["a"]["interval"] == [None, None]
    assert "no interval" in str(rootless)


def test_the_first_stored_observables_still_verify_and_run():
    assert qncompile.verify(STORED).passed
    assert holds(qncompile.run(STORED).observed, on_the_circle(AFTER_ONE_STEP))


def changed(folder, change):
    path = shutil.copytree(STORED, folder / "out") / manifests.FILE
    manifest = json.loads(path.read_text())
    change(manifest)
    path.write_text(json.dumps(manifest))
    return path.parent


def swap_circuits(manifest):
    first, second = manifest["circuits"][1:3]
    first["component"], second["component"] = second["component"], first["component"]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda m: m["observed"][0].update(constant=3.2), "constant should be 3.1"),
        (lambda m: m["observed"][0].update(name="other"), "does not list the observables"),
        (lambda m: m["observed"][1].update(margin=0), "more than its margin"),
        (lambda m: m["observed"][0]["parts"][0].update(factor=-1), "observe-0.qasm does not"),
        (lambda m: m["observed"][1]["parts"][1].update(factor=9), "observe-2.qasm does not"),
        (lambda m: (m["observed"][1]["parts"].pop(), m["circuits"].pop()), "no circuits for"),
        (swap_circuits, "observe-1.qasm does not"),
    ],
)
def test_verify_finds_a_wrong_observable(change, fault, tmp_path):
    assert fault in "\n".join(qncompile.verify(changed(tmp_path, change)).faults)


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m["circuits"].pop(),
        lambda m: m.pop("observed"),
        lambda m: m["readout"].update(method="amplitude-estimation"),
        lambda m: m["observed"][0]["parts"][0].update(degree=3),
        lambda m: m["observed"][0].update(margin=-1),
    ],
)
def test_a_damaged_manifest_is_refused(change, tmp_path):
    with pytest.raises(InputError, match="damaged"):
        qncompile.run(changed(tmp_path, change))
