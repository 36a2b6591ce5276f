"""The Quantinuum back end: OpenQASM 3, and the forms that the service takes."""

import json

from pytket.circuit import Circuit
from pytket.extensions.quantinuum.backends.data import QuantinuumBackendData
from pytket.extensions.quantinuum.backends.quantinuum import (
    QuantinuumBackend,
    QuantinuumBackendCompilationConfig,
)
from pytket.qasm.qasm import circuit_to_qasm_str

from qncompile.backends.native import (
    REGISTER_BITS,
    NativeCircuit,
    compacted,
    measured_qubits,
    register_sizes,
    statement,
    used_qubits,
)
from qncompile.backends.optimise import optimised
from qncompile.backends.pulses import to_pulses
from qncompile.backends.target import Target
from qncompile.backends.tket import measured_circuit
from qncompile.circuit.model import Program

_HEADER = """\
OPENQASM 3.0;
include "stdgates.inc";
gate u1q(p0, p1) a { rz(-p1) a; rx(p0) a; rz(p1) a; }
gate rzz(p0) a, b { cx a, b; rz(p0) b; cx a, b; }"""
_REGISTERS = 4000


def quantinuum_circuit(program: Program, target: Target) -> NativeCircuit:
    # With explicit data the backend compiles offline, for any of the vendor's devices.
    data = QuantinuumBackendData(program.qubits, _REGISTERS)
    # By default the pass renumbers the qubits of a subroutine that leaves one idle.
    config = QuantinuumBackendCompilationConfig(preserve_qubit_names=True)
    backend = QuantinuumBackend("H2-2", data=data, compilation_config=config)
    heavy = backend.default_compilation_pass(optimisation_level=2)
    return compacted(to_pulses(optimised(program, heavy, "rzz"), target))


def quantinuum_files(circuit: NativeCircuit, target: Target) -> dict[str, str]:
    service_form = measured_circuit(circuit, len(used_qubits(circuit)))
    files = {
        ".qasm": _openqasm3(circuit),
        ".pytket.json": json.dumps(service_form.to_dict(), sort_keys=True) + "\n",
    }
    if target.qir:
        files[".ll"] = to_qir(files[".pytket.json"])
    else:
        files[".qasm2"] = circuit_to_qasm_str(service_form, header="hqslib1")
    return files


def to_qir(pytket_json: str) -> str:
    from pytket.qir.conversion.api import QIRFormat, QIRProfile, pytket_to_qir

    circuit = Circuit.from_dict(json.loads(pytket_json))
    return str(pytket_to_qir(circuit, "newton", QIRFormat.STRING, profile=QIRProfile.ADAPTIVE))


def _openqasm3(circuit: NativeCircuit) -> str:
    sizes = register_sizes(len(measured_qubits(circuit)))
    lines = [_HEADER, f"qubit[{len(used_qubits(circuit))}] q;"]
    lines += (f"bit[{size}] c{register};" for register, size in enumerate(sizes))
    bits = 0
    for number, stage in enumerate(circuit, start=1):
        body = [statement(gate, "q[{}]") for gate in stage.gates]
        for bit, qubit in enumerate(stage.measured, start=bits):
            register, place = divmod(bit, REGISTER_BITS)
            body.append(f"c{register}[{place}] = measure q[{qubit}];")
        if number < len(circuit):
            body += (f"reset q[{qubit}];" for qubit in stage.measured)
        for register in reversed(range(len(register_sizes(bits)))):
            body = [f"if (c{register} == 0) {{", *(f"  {line}" for line in body), "}"]
        lines += body
        bits += len(stage.measured)
    return "\n".join(lines) + "\n"
