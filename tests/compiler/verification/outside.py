"""What a user would get from an artifact, by Qiskit, Aer and the rules in docs/artifacts.md."""

import json
import re
from collections import defaultdict
from functools import cache
from itertools import count

import numpy as np
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit_aer import AerSimulator

IONQ_GATES = """include "stdgates.inc";
gate gpi(f) a { rz(-f) a; x a; rz(f) a; }
gate gpi2(f) a { rz(-f) a; rx(pi/2) a; rz(f) a; }
gate zz(t) a, b { cx a, b; rz(t) b; cx a, b; }
"""


def deferred(text):
    """The gates with a new qubit after each reset, and the qubit that each bit reads."""
    text = re.sub(
        r"#pragma braket verbatim\s*box\s*\{(.*?)\}", IONQ_GATES + r"\1", text, flags=re.S
    )
    circuit, gates, reads = qasm3.loads(text), [], {}
    place = defaultdict(count().__next__)
    for qubit in circuit.qubits:
        place[qubit]

    def walk(body):
        for item in body.data:
            if item.name == "if_else":
                walk(item.params[0])
            elif item.name == "measure":
                reads[circuit.find_bit(item.clbits[0]).index] = place[item.qubits[0]]
            elif item.name == "reset":
                del place[item.qubits[0]]
            else:
                gates.append((item.operation, [place[qubit] for qubit in item.qubits]))

    walk(circuit)
    flat = QuantumCircuit(
        1 + max([*place.values(), *reads.values()]), global_phase=circuit.global_phase
    )
    for gate in gates:
        flat.append(*gate)
    return transpile(flat, basis_gates=["cx", "u"], optimization_level=0), reads


@cache
def simulated(text):
    """A function from a set of bits to the amplitudes where all other bits read 0, highest qubit
    first; one to the chance that a set of bits reads 0; and the qubit of each bit."""
    circuit, reads = deferred(text)
    width, phase = circuit.num_qubits, np.exp(1j * circuit.global_phase)
    circuit.global_phase = 0
    if width <= 20:
        circuit.save_statevector()
        state = AerSimulator(enable_truncation=False).run(circuit).result().get_statevector().data

        def part(free):
            where = tuple(slice(None) if q in free else 0 for q in reversed(range(width)))
            return phase * state.reshape([2] * width)[where].ravel()

        return part, lambda zero: np.linalg.norm(part(set(range(width)) - zero)) ** 2, reads
    circuit.save_matrix_product_state()
    aer = AerSimulator(
        method="matrix_product_state", enable_truncation=False, mps_swap_direction="mps_swap_right"
    )
    tensors, bonds = aer.run(circuit, shots=1).result().data()["matrix_product_state"]
    sites = [np.array(tensor) * bond for tensor, bond in zip(tensors, [*bonds, 1], strict=True)]

    def part(free):
        rows = np.full((1, 1), phase)
        for qubit, site in enumerate(sites):
            rows = np.vstack([rows @ matrix for matrix in site[: 1 + (qubit in free)]])
        return rows.ravel()

    def chance(zero):
        density = np.ones((1, 1))
        for qubit, site in enumerate(sites):
            density = sum(m.conj().T @ density @ m for m in site[: 2 - (qubit in zero)])
        return density.real.item()

    return part, chance, reads


def accepted(text, data_bits, error_bits):
    """Amplitudes by the data's value, and the share of shots that are not discarded."""
    part, chance, reads = simulated(text)
    data = [reads[bit] for bit in data_bits]
    order = [sorted(data)[::-1].index(qubit) for qubit in data[::-1]]
    amplitudes = part(set(data)).reshape([2] * len(data)).transpose(order).ravel()
    return amplitudes, chance({reads[bit] for bit in error_bits})


def result(files):
    """Vectors of everything that is decoded, by the circuit that it comes from."""
    manifest = json.loads(files["manifest.json"])
    readout, size = manifest["readout"], manifest["unknowns"]
    index = readout["index"]
    index = np.arange(size) + index if isinstance(index, int) else np.array(index)
    offset = np.array(readout["offset"]) - manifest["start"]
    found = {}
    for entry in manifest["circuits"]:
        text = files[f"{entry['name']}.qasm"]
        amplitudes, kept = accepted(text, entry["data_bits"], entry["error_bits"])
        shares = np.abs(amplitudes) ** 2 / max(kept, 1e-12)
        if entry["role"] == "step":
            signed = amplitudes if manifest["target"] == "qasm3" else np.abs(amplitudes)
            found["step"] = offset + readout["scale"] * signed[index] / max(kept, 1e-12) ** 0.5
            found["success"] = np.array([shares.sum()])
        elif entry["role"] == "reference":
            plus, minus = np.split(shares, 2)
            found["signs"] = offset + readout["scale"] * (plus - minus)[index] * size**0.5
        else:
            hit = shares[:: 2 ** entry["hit_bits"]].sum()
            found[entry["name"]] = np.array([1, hit, entry["power"], entry.get("component", -1)])
    return found


def changes_the_result(original, mutant):
    """By more than a thousandth, or so that there is no result at all."""
    before = result(original)
    try:
        after = result(mutant)
    except Exception:
        return True
    return any(
        not np.linalg.norm(after.get(key, np.nan) - old) <= 1e-3 * np.linalg.norm(old)
        for key, old in before.items()
    )
