"""Judges emitted text with Qiskit's parser and simulator, and SymPy's Newton steps."""

import re

import numpy as np
import sympy
from qiskit import qasm3, transpile
from qiskit_aer import AerSimulator

from qncompile import ir


def final_state(qasm):
    """The state before measurement, and the qubit that each classical bit reads."""
    circuit = qasm3.loads(qasm)
    reads = {
        circuit.find_bit(item.clbits[0]).index: circuit.find_bit(item.qubits[0]).index
        for item in circuit.data
        if item.operation.name == "measure"
    }
    circuit.remove_final_measurements()
    flat = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    cx = flat.count_ops().get("cx", 0)
    flat.save_statevector()
    return np.array(AerSimulator().run(flat).result().get_statevector()), reads, cx


def newton(text, start, steps):
    """For text from `systems.plain`."""
    header, *equations, _ = text.splitlines()
    unknowns = sympy.symbols(re.findall(r"x\d+", header))
    matrix = sympy.Matrix([sympy.sympify(line.replace("^", "**")) for line in equations])
    residual, jacobian = (
        sympy.lambdify([unknowns], m) for m in (matrix, matrix.jacobian(unknowns))
    )
    x = np.broadcast_to(np.array(start, float), len(unknowns))
    for _ in range(steps):
        x = x - np.linalg.solve(jacobian(x), residual(x)[:, 0])
    return x


def assert_is_newton(built, text):
    """The decoded amplitudes, global phase included, and the manifest's figures."""
    manifest, readout = built.manifest, built.manifest["readout"]
    state, reads, cx = final_state(built.qasm)
    index = readout["index"]
    index = range(index, index + manifest["unknowns"]) if isinstance(index, int) else index
    wires = [reads[bit] for bit in readout["data_bits"]]
    accepted = state[
        [sum((i >> k & 1) << w for k, w in enumerate(wires)) for i in range(2 ** len(wires))]
    ]
    decoded = np.array(readout["offset"]) + np.array(readout["scale"]) * accepted[list(index)]
    wanted = newton(text, manifest["start"], manifest["steps"])
    error = np.linalg.norm(decoded - wanted) / np.linalg.norm(wanted - manifest["start"])
    assert error <= manifest["epsilon"]
    assert built.resources["two_qubit_gates"] == cx
    assert 2 ** built.resources["qubits"] == len(state)
    assert np.isclose(
        built.resources["success_probability"], np.vdot(accepted, accepted), rtol=1e-6
    )


def true_error(estimate, wanted):
    """From the matrix that the graph realises, decoded as the manifest says."""
    readout = estimate.manifest["readout"]
    index = readout["index"]
    index = np.arange(len(wanted)) + index if isinstance(index, int) else index
    step = ir.realised(estimate.ir)[index, 0] / estimate.ir.scale * readout["scale"]
    return np.linalg.norm(step - wanted) / np.linalg.norm(wanted)
