import json
import re

import numpy as np
import pytest

import qncompile
from qncompile.compiler.artifact.manifest import digest
from qncompile.devices import accepted_amplitudes, load_target
from qncompile.devices.portable.reader import read_qasm
from qncompile.frontend import parse
from qncompile.gates.simulators.choice import simulate
from tests import systems

DEVICES = ["quantinuum/h2-2", "ionq/forte-1", "rigetti/cepheus-1-108q", "braket/local"]
ANGLE = re.compile(r"(?<=\()-?\d+\.\d{6,}")


@pytest.fixture(scope="module")
def built():
    return qncompile.build(parse(systems.THREE_QUADRICS), epsilon=0.3)


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def portable_amplitudes(built):
    program = read_qasm(built.qasm, tuple(built.manifest["readout"]["data_bits"]))
    return simulate(program, "aer").state.vector(range(len(program.data_bits)))


@pytest.mark.parametrize("name", ["circuit", "reference"])
def test_simulation_alone_catches_a_changed_angle(built, name, tmp_path):
    built.write(tmp_path)
    assert qncompile.verify(tmp_path).passed
    text = built.files[f"{name}.qasm"]
    for angle in list(ANGLE.finditer(text))[::4]:
        changed = f"{text[: angle.start()]}{float(angle[0]) + 0.02}{text[angle.end() :]}"
        (tmp_path / f"{name}.qasm").write_text(changed)
        *simulated, by_digest = qncompile.verify(tmp_path).faults
        assert simulated
        assert by_digest == f"{name}.qasm changed after it was built"


def test_line_endings_and_comments_do_not_count_as_changes(built, tmp_path):
    built.write(tmp_path)
    (tmp_path / "circuit.qasm").write_bytes(f"// ours\n{built.qasm}".replace("\n", "\r\n").encode())
    assert qncompile.verify(tmp_path).passed


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda m: m["readout"].update(index=[1, 0, 2]), "from Newton's"),
        (
            lambda m: m["readout"].update(scale=(-np.array(m["readout"]["scale"])).tolist()),
            "from Newton's",
        ),
        (lambda m: m["resources"].update(two_qubit_gates=1), "two_qubit_gates should be"),
        (lambda m: m["resources"].update(depth=1), "depth should be"),
        (lambda m: m["resources"].update(success_probability=0.9), "success probability"),
    ],
)
def test_a_wrong_manifest_fails(built, change, fault, tmp_path):
    built.write(tmp_path)
    edit_manifest(tmp_path, change)
    assert fault in qncompile.verify(tmp_path).faults[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update(format=99), "has format 99.*\n.*upgrade"),
        (lambda m: m["accuracy"].pop("error"), "'accuracy.error' is missing"),
        (lambda m: m["circuits"][1].update(data_bits=[]), "not described correctly"),
        (lambda m: m.pop("readout"), "'readout' is missing"),
        (lambda m: m["circuits"][0].update(name="../elsewhere"), "must be a plain name"),
        (lambda m: m["readout"].update(index=[0, 1]), "one value for each unknown"),
        (lambda m: m.update(system="x = "), "the system in manifest.json:1"),
    ],
)
def test_a_damaged_or_newer_manifest_is_refused(built, change, message, tmp_path):
    built.write(tmp_path)
    edit_manifest(tmp_path, change)
    with pytest.raises(qncompile.InputError, match=message):
        qncompile.verify(tmp_path)


def test_no_damage_to_a_manifest_gives_a_traceback(tmp_path):
    built, rng = qncompile.build("circle_line"), np.random.default_rng(0)
    built.write(tmp_path)
    text = built.files["manifest.json"]
    values = list(re.finditer(r'(?<=": )(\[[^\]{]*\]|"[^"]*"|[-\d.e]+)', text))
    refused = 0
    for value in rng.choice(values, 150):
        junk = rng.choice(
            ["null", "-1", "[]", '"x"', "1e999", "{}", "[[1]]", "0", "99999999999", ""]
        )
        (tmp_path / "manifest.json").write_text(text[: value.start()] + junk + text[value.end() :])
        try:
            qncompile.verify(tmp_path)
        except qncompile.InputError:
            refused += 1
    assert refused > 50


def test_staleness_ignores_last_digits_and_nothing_else(built, tmp_path):
    assert built.stale_files(tmp_path) == ["circuit.qasm", "reference.qasm", "manifest.json"]
    assert built.write(tmp_path)
    assert not built.write(tmp_path)
    for shift, stale in ((1e-12, []), (1e-6, ["circuit.qasm"])):
        text = ANGLE.sub(lambda angle, by=shift: f"{float(angle[0]) + by:.12f}", built.qasm)
        (tmp_path / "circuit.qasm").write_text(text)
        edit_manifest(
            tmp_path, lambda m, t=text: m["circuits"][0].update(files={".qasm": digest(t)})
        )
        assert built.stale_files(tmp_path) == stale


def test_rebuilding_removes_only_our_own_leftovers(built, tmp_path):
    qncompile.build("circle_line", readout="amplitude-estimation").write(tmp_path)
    assert qncompile.verify(tmp_path).passed
    (tmp_path / "notes.txt").write_text("mine")
    built.write(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {*built.files, "notes.txt"}


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"steps": 2}, {"lowering": "paper"}, {"epsilon": 1e-9}])
def test_an_estimate_has_the_figures_of_the_build(options):
    built, estimate = (
        make("three_quadrics", **options) for make in (qncompile.build, qncompile.estimate)
    )
    for name in ("qubits", "two_qubit_gates", "qsvt_degrees", "success_probability"):
        assert estimate.resources[name] == built.resources[name]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"inversion": "qsvt"}, {"steps": 2}])
def test_mid_circuit_measurement_gives_the_same_answer(options, tmp_path):
    size = 8 if "inversion" in options else 4
    system = parse(systems.CIRCLE_LINE if "steps" in options else systems.broyden(size))
    deferred, early = (
        qncompile.build(system, mid_circuit=flag, **options) for flag in (False, True)
    )
    assert "reset" in early.qasm
    assert np.allclose(portable_amplitudes(early), portable_amplitudes(deferred))
    # The flags of QSVT stay coherent to the end, so there only errors are checked on the way.
    assert early.resources["qubits"] < deferred.resources["qubits"] + ("inversion" in options)
    early.write(tmp_path)
    assert qncompile.verify(tmp_path).passed


@pytest.mark.slow
@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("text", [systems.CIRCLE_LINE, systems.broyden(4)])
def test_native_programs_give_the_portable_step(name, text, tmp_path):
    native, portable = (qncompile.build(parse(text), target=target) for target in (name, "qasm3"))
    files = {name.removeprefix("circuit"): text for name, text in native.files.items()}
    found = accepted_amplitudes(files, load_target(name), native.manifest["readout"]["data_bits"])
    wanted = portable_amplitudes(portable)
    assert np.allclose(found * np.exp(1j * np.angle(np.vdot(found, wanted))), wanted, atol=1e-5)
    native.write(tmp_path)
    assert qncompile.verify(tmp_path).passed


@pytest.mark.slow
def test_devices_are_forecast_before_any_money_is_spent():
    manifest = qncompile.estimate(
        "broyden", target="ionq/forte-1", shots=200, mid_circuit=True, steps=2
    ).manifest
    assert manifest["forecast"]["price"] >= 2 * (0.3 + 200 * 0.08)
    assert any("would be noise" in warning for warning in manifest["warnings"])
    assert "deferred" in manifest["warnings"][-1]
    with pytest.raises(qncompile.LimitError, match=r"4\d.*36"):
        qncompile.estimate("broyden", set="n=1048576", target="ionq/forte-1")


def test_names_never_reach_the_qasm():
    names = ["tau", "h", "gate", "measure", "E", "lambda"]
    text = renamed = systems.broyden(6)
    for number, name in enumerate(names, 1):
        renamed = renamed.replace(f"x{number}", name)
    built = qncompile.build(parse(renamed))
    assert built.manifest["variables"] == names
    assert built.qasm == qncompile.build(parse(text)).qasm
