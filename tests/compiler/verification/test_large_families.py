"""Faults that a look at a few amplitudes would miss."""

import json
import re

import pytest

import qncompile

from . import mutants


@pytest.mark.parametrize(
    ("number", "gate", "fault"),
    [
        (0, "cz q[{data[5]}], q[{data[6]}];", "from Newton's"),
        (1, "cx q[{data[13]}], q[{flag}];", "does not read out"),
        (0, "cx q[{flag}], q[{scratch}];", "error bits"),
    ],
    ids=["a quarter of the signs", "no minus branch", "scratch dirty in rejected shots"],
)
def test_a_changed_circuit(number, gate, fault, tmp_path):
    files = mutants.built("line")
    entry = json.loads(files["manifest.json"])["circuits"][number]
    qubits, name = entry["figures"]["measured_qubits"], f"{entry['name']}.qasm"
    flags = set(range(entry["bits"])) - {*entry["data_bits"], *entry["error_bits"]}
    gate = gate.format(data=qubits, flag=qubits[max(flags)], scratch=qubits[entry["error_bits"][0]])
    changed = files | {name: files[name].replace("c[0] = measure", f"{gate}\nc[0] = measure")}
    assert fault in mutants.verified("line", changed, tmp_path).faults[0]


@pytest.mark.parametrize(
    ("section", "values", "fault"),
    [
        ("readout", {"scale": 0}, "from Newton's"),
        ("resources", {"success_probability": 0.5}, "success probability"),
    ],
)
def test_a_made_up_figure(section, values, fault, tmp_path):
    files = mutants.built("padded-line")
    manifest = json.loads(files["manifest.json"])
    manifest[section] |= values
    changed = files | {"manifest.json": json.dumps(manifest)}
    assert fault in mutants.verified("padded-line", changed, tmp_path).faults[0]


def test_what_is_too_large_to_check_does_not_pass(tmp_path):
    qncompile.build("broyden", set={"n": 2**40}).write(tmp_path)
    found = qncompile.verify(tmp_path)
    assert (found.passed, found.faults, len(found.unchecked)) == (False, [], 2)


def test_a_circuit_that_entangles_too_much_is_given_up(tmp_path):
    files = mutants.built("line")
    broken = re.sub(r"(gate and_gate_1 [^}]*)ry\(-pi/4\)", r"\1ry(pi/4)", files["reference.qasm"])
    found = mutants.verified("line", files | {"reference.qasm": broken}, tmp_path)
    assert "entangles too much" in found.unchecked[0]
