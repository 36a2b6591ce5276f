"""Artifacts under the independent checker and the vendors' own tools."""

import importlib.util
import json
from pathlib import Path

import numpy as np
import pytest

import qncompile
from qncompile.frontend import parse
from tests import systems
from tests.judge import newton

SHARED = Path(__file__).resolve().parents[4] / "shared"
SMALL = ["sqrt2", "circle_line", "cubic_hyperbola", "three_quadrics"]
CASES = [
    *(
        (name, {"epsilon": e})
        for name in [*SMALL, "broyden4", "broyden8", "broyden16"]
        for e in (1e-2, 1e-6)
    ),
    *((name, {"steps": 2}) for name in SMALL[1:]),
    ("circle_line", {"steps": 2, "epsilon": 5e-4}),
    ("sqrt2", {"steps": 3, "epsilon": 2e-4}),
    ("sqrt2", {"lowering": "paper"}),
    ("broyden64", {}),
    ("broyden64", {"inversion": "qsvt"}),
    ("broyden16", {"mid_circuit": True}),
]


@pytest.fixture
def faults(tmp_path):
    spec = importlib.util.spec_from_file_location("checker", SHARED / "tools/check_artifact.py")
    checker = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(checker)

    def judge(built, plain_text):
        built.write(tmp_path)
        (tmp_path / "plain.poly").write_text(plain_text)
        return checker.check(tmp_path / "plain.poly", tmp_path)["faults"]

    return judge


@pytest.mark.shared
@pytest.mark.parametrize(("name", "options"), CASES, ids=str)
def test_benchmark_systems(name, options, faults):
    path = SHARED / f"systems/{name}.poly"
    assert faults(qncompile.build(path, **options), path.read_text()) == []


@pytest.mark.shared
@pytest.mark.parametrize("size", range(2, 10))
def test_random_systems(size, faults):
    text = systems.random_system(size, seed=100 + size)
    assert faults(qncompile.build(parse(text), epsilon=10.0 ** -(2 + size % 5)), text) == []


@pytest.mark.shared
@pytest.mark.parametrize(
    ("n", "template", "start", "ends"),
    [
        (64, systems.BROYDEN, -1, ("0", "0")),
        (50, systems.BROYDEN, -1, ("0", "0")),
        (21, "9*{0} + {0}^4 - {-2} + 2*{1}*{0} - {3} - 1", 0.5, ("2", "-1")),
    ],
)
def test_families(n, template, start, ends, faults):
    built = qncompile.build(parse(systems.line_family(n, template, start, *ends)))
    assert built.manifest["classical_inputs"][0]["origin"] == "proven bound"
    assert faults(built, systems.plain(systems.line_equations(n, template, *ends), start)) == []


@pytest.mark.shared
@pytest.mark.parametrize(
    ("target", "document"),
    [("ionq/forte-enterprise-1", "ionq_forte_enterprise"), ("rigetti/cepheus-1-108q", "rigetti")],
)
def test_brakets_emulator_accepts_the_programs(target, document):
    from braket.circuits import Circuit
    from braket.emulation.local_emulator import LocalEmulator

    text = (SHARED / f"devices/{document}_device_capabilities.json").read_text()
    emulator, built = LocalEmulator.from_json(text), qncompile.build("circle_line", target=target)
    for name in ("circuit.qasm", "reference.qasm"):
        emulator.validate(Circuit.from_ir(built.files[name]))
    with pytest.raises(Exception, match=r"(?i)verbatim"):
        emulator.validate(built.to_braket())


def shots_on_pecos(built):
    from pytket import Circuit
    from pytket.extensions.quantinuum import QuantinuumBackend

    circuit = Circuit.from_dict(json.loads(built.files["reference.pytket.json"]))
    result = QuantinuumBackend("H2-2LE").run_circuit(circuit, n_shots=800, seed=1)
    return result.get_shots([bit for bit in circuit.bits if bit.reg_name[1:].isdigit()])


def shots_on_braket(built):
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    result = (
        LocalSimulator().run(Program(source=built.files["reference.qasm"]), shots=20_000).result()
    )
    return result.measurements


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", [systems.CIRCLE_LINE, systems.broyden(4)], ids=["circle_line", "broyden4"]
)
@pytest.mark.parametrize(
    ("target", "sample"),
    [
        ("quantinuum/h2-2", shots_on_pecos),
        ("ionq/forte-1", shots_on_braket),
        ("rigetti/cepheus-1-108q", shots_on_braket),
    ],
)
def test_the_vendors_simulator_gives_the_step(target, sample, text):
    built = qncompile.build(parse(text), target=target)
    bits, size, start = sample(built), built.manifest["unknowns"], built.manifest["start"]
    data = built.manifest["circuits"][1]["data_bits"]
    accepted = bits[~np.delete(bits, data, axis=1).any(axis=1)][:, data]
    plus, minus = np.bincount(accepted @ 2 ** np.arange(len(data)), minlength=2 * size).reshape(
        2, -1
    )
    measured = (plus - minus) / len(bits) * size**0.5
    wanted = (newton(text, start, 1) - start) / built.manifest["readout"]["scale"]
    assert np.linalg.norm(measured - wanted) < 0.01 + 3 * np.sqrt(size / len(bits))
