"""Quantinuum's trapped ions: OpenQASM 3, and the forms that the service takes in its place."""

import json
import sys
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any, ClassVar

from qncompile.devices.native import qir
from qncompile.devices.native.instructions import Apply, Instruction, Measure, Reset
from qncompile.devices.native.matrices import gate_set, matrix_of
from qncompile.devices.native.program import (
    REGISTER_BITS,
    NativeCircuit,
    compacted,
    register_sizes,
    statement,
    used_qubits,
)
from qncompile.devices.readback import disagreement
from qncompile.devices.targets.pulses import to_pulses
from qncompile.devices.targets.spec import TargetSpec
from qncompile.devices.vendors.native_backend import NativeBackend
from qncompile.gates.circuit.model import Program

_HEADER = """\
OPENQASM 3.0;
include "stdgates.inc";
gate u1q(p0, p1) a { rz(-p1) a; rx(p0) a; rz(p1) a; }
gate rzz(p0) a, b { cx a, b; rz(p0) b; cx a, b; }"""
_REGISTERS = 4000  # the classical registers that H2 has, according to pytket-quantinuum


def _read_with_qiskit(text: str) -> Iterator[Instruction]:
    from qiskit import qasm3

    # The parser recurses about a dozen times for each stage.
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, min(1_000 + 20 * text.count("if ("), 10_000)))
    try:
        circuit = qasm3.loads(text)
    finally:
        sys.setrecursionlimit(limit)
    return _qiskit_instructions(
        circuit, list(range(circuit.num_qubits)), list(range(circuit.num_clbits))
    )


def _qiskit_instructions(
    circuit: Any, qubit_numbers: list[int], bit_numbers: list[int]
) -> Iterator[Instruction]:
    from qiskit.quantum_info import Operator

    for instruction in circuit.data:
        operation = instruction.operation
        qubits = [qubit_numbers[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        bits = [bit_numbers[circuit.find_bit(bit).index] for bit in instruction.clbits]
        if operation.name == "if_else":
            taken = operation.params[1 if operation.condition[1] else 0]
            if taken is not None:
                yield from _qiskit_instructions(taken, qubits, bits)
        elif operation.name == "measure":
            yield Measure(qubits[0], bits[0])
        elif operation.name == "reset":
            yield Reset(qubits[0])
        else:
            angles = tuple(map(float, operation.params))
            yield Apply(Operator(operation).data, tuple(reversed(qubits)), operation.name, angles)


def _read_pytket_json(text: str) -> Iterator[Instruction]:
    from pytket.circuit import Circuit

    return _pytket_instructions(Circuit.from_dict(json.loads(text)))


def _read_openqasm2(text: str) -> Iterator[Instruction]:
    from pytket.qasm.qasm import circuit_from_qasm_str

    return _pytket_instructions(circuit_from_qasm_str(text))


def _pytket_instructions(circuit: Any) -> Iterator[Instruction]:
    for command in circuit.get_commands():
        op, qubits = command.op, tuple(qubit.index[0] for qubit in command.qubits)
        if op.type.name == "Conditional":
            if op.value:
                continue
            op = op.op
        if op.type.name == "Measure":
            bit = command.args[-1]
            register = int(bit.reg_name.removeprefix("c"))
            yield Measure(qubits[0], register * REGISTER_BITS + bit.index[0])
        elif op.type.name == "Reset":
            yield Reset(qubits[0])
        elif op.type.name != "ClExpr" or op.expr.expr.op.name != "BitOr":
            # An OR of flags is 0 on this path. Other classical steps have no matrix, and fail.
            yield Apply(op.get_unitary(), qubits)


def _read_qir(text: str) -> Iterator[Instruction]:
    bits = count()
    for number, (gates, measured) in enumerate(circuit := qir.read_qir(text), start=1):
        yield from (Apply(matrix_of(gate), gate.qubits) for gate in gates)
        yield from (Measure(qubit, next(bits)) for qubit in measured)
        if number < len(circuit):
            yield from map(Reset, measured)


class Quantinuum(NativeBackend):
    vendor = "quantinuum"
    optional_keys = ("device", "errors", "mid_circuit", "qir", "role", "checker")
    gates = gate_set("u1q", "rzz")
    readers: ClassVar = {
        ".qasm": _read_with_qiskit,
        ".pytket.json": _read_pytket_json,
        ".qasm2": _read_openqasm2,
        ".ll": _read_qir,
    }
    pulse_gates, entangler = ("u1q",), "rzz"
    pulses_per_entangler = 1.4
    service, currency = "nexus", "HQC"

    def circuit(self, program: Program, target: TargetSpec) -> NativeCircuit:
        from pytket.extensions.quantinuum.backends import data, quantinuum

        from qncompile.devices.native.optimise import optimised

        backend = quantinuum.QuantinuumBackend(
            "H2-2",
            # With explicit data it compiles offline, for any of the vendor's devices.
            data=data.QuantinuumBackendData(program.qubits, _REGISTERS),
            # By default the pass renumbers the qubits of a circuit that leaves one idle.
            compilation_config=quantinuum.QuantinuumBackendCompilationConfig(
                preserve_qubit_names=True
            ),
        )
        *_, merged = optimised(
            program, "rzz", backend.default_compilation_pass(optimisation_level=2)
        )
        return compacted(to_pulses(merged, target.gates["rzz"], any_angle=True))

    def files(self, circuit: NativeCircuit, target: TargetSpec) -> dict[str, str]:
        from pytket.qasm.qasm import circuit_to_qasm_str

        from qncompile.devices.native.tket import measured_circuit

        service_form = measured_circuit(circuit, len(used_qubits(circuit)))
        text = json.dumps(service_form.to_dict(), sort_keys=True) + "\n"
        files = {".qasm": _openqasm3(circuit), ".pytket.json": text}
        if target.qir:
            return files | {".ll": qir.write_qir(circuit)}
        return files | {".qasm2": circuit_to_qasm_str(service_form, header="hqslib1")}

    def checked_files(self, files: Mapping[str, str], target: TargetSpec) -> Mapping[str, str]:
        """pytket's QIR cannot be read back, so it must be what pytket makes of its circuit."""
        if not qir.is_from_pytket(files.get(".ll", "")):
            return files
        from pytket.circuit import Circuit
        from pytket.qir.conversion.api import QIRFormat, QIRProfile, pytket_to_qir

        circuit = Circuit.from_dict(json.loads(files[".pytket.json"]))
        expected = pytket_to_qir(circuit, "newton", QIRFormat.STRING, profile=QIRProfile.ADAPTIVE)
        if files[".ll"].split() != str(expected).split():
            raise disagreement(".ll")
        return {suffix: text for suffix, text in files.items() if suffix != ".ll"}


def _openqasm3(circuit: NativeCircuit) -> str:
    """Each early stage has a register of its own, since a bit is undefined until it is measured."""
    *early, last = circuit
    registers = {f"m{k}": len(stage.measured) for k, stage in enumerate(early, 1) if stage.measured}
    registers |= {f"c{k}": size for k, size in enumerate(register_sizes(len(last.measured)))}
    lines = [_HEADER, f"qubit[{len(used_qubits(circuit))}] q;"]
    lines += (f"bit[{size}] {name};" for name, size in registers.items())
    bits = (f"{name}[{place}]" for name, size in registers.items() for place in range(size))
    depth = 0
    for number, stage in enumerate(circuit, start=1):
        body = [statement(gate, "q[{}]") for gate in stage.gates]
        body += (f"{next(bits)} = measure q[{qubit}];" for qubit in stage.measured)
        if opens := f"m{number}" in registers:
            body += [*(f"reset q[{qubit}];" for qubit in stage.measured), f"if (m{number} == 0) {{"]
        lines += ("  " * depth + line for line in body)
        depth += opens
    lines += ("  " * level + "}" for level in reversed(range(depth)))
    return "\n".join(lines) + "\n"
