"""What the back ends on Amazon Braket share: its flat dialect of OpenQASM 3, and its parser."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import ClassVar

import numpy as np

from qncompile.devices.native.instructions import Apply, Instruction, Measure
from qncompile.devices.native.program import (
    NativeCircuit,
    NativeGate,
    NativeStage,
    compacted,
    statement,
    used_qubits,
)
from qncompile.devices.noise.fidelity import log_fidelity
from qncompile.devices.targets.checks import check_native
from qncompile.devices.targets.pulses import to_pulses
from qncompile.devices.targets.spec import TargetSpec
from qncompile.devices.vendors.native_backend import NativeBackend
from qncompile.gates.circuit.model import Program
from qncompile.support.errors import InputError

_NUMBER = r"-?[0-9]{1,20}\.[0-9]{1,20}"
_QUBIT = r"(?:\$[0-9]{1,6}|q\[[0-9]{1,6}\])"
_GATE = re.compile(rf"([a-z0-9]+)(?:\(({_NUMBER}(?:, {_NUMBER})?)\))? ({_QUBIT}(?:, {_QUBIT})?);")
_MEASURE = re.compile(rf"c\[([0-9]{{1,6}})\] = measure ({_QUBIT});")
_FRAME = re.compile(
    r"|//.*|OPENQASM 3\.0;|bit\[[0-9]+\] c;|qubit\[[0-9]+\] q;|#pragma braket verbatim|box \{|\}"
)


def _read_with_braket(text: str) -> Iterator[Instruction]:
    from braket.default_simulator.openqasm.interpreter import Interpreter

    circuit = Interpreter().build_circuit(text)
    gates = [gate for gate in circuit.instructions if "VerbatimBox" not in type(gate).__name__]
    for gate, written in zip(gates, read_stage(text).gates, strict=True):
        matrix = np.asarray(gate.matrix, dtype=complex)
        yield Apply(matrix, tuple(gate.targets), written.name, written.angles)
    for _, bit, qubit in circuit.measurement_slots:
        yield Measure(qubit, bit)


class OnBraket(NativeBackend):
    service = "braket"
    readers: ClassVar = {".qasm": _read_with_braket}
    verbatim: ClassVar[bool] = True  # on physical qubits, and not compiled again by the service
    idle: ClassVar[tuple[NativeGate, ...]]  # gates on qubit 0 that do nothing

    @abstractmethod
    def stage(self, program: Program, target: TargetSpec) -> NativeStage: ...

    def circuit(self, program: Program, target: TargetSpec) -> NativeCircuit:
        gates, measured = self.stage(program, target)
        touched = {qubit for gate in gates for qubit in gate.qubits}
        # Braket forgets a qubit that no gate touches.
        idle = [gate.on([q]) for q in measured if q not in touched for gate in self.idle]
        return [NativeStage([*gates, *idle], measured)]

    def files(self, circuit: NativeCircuit, target: TargetSpec) -> dict[str, str]:
        (stage,), operand = circuit, "${}" if self.verbatim else "q[{}]"
        gates = [statement(gate, operand) for gate in stage.gates]
        lines = ["OPENQASM 3.0;", f"bit[{len(stage.measured)}] c;"]
        if self.verbatim:
            lines += ["#pragma braket verbatim", "box {", *gates, "}"]
        else:
            lines += [f"qubit[{len(used_qubits(circuit))}] q;", *gates]
        lines += (f"c[{k}] = measure {operand.format(q)};" for k, q in enumerate(stage.measured))
        return {".qasm": "\n".join(lines) + "\n"}

    def checked_files(self, files: Mapping[str, str], target: TargetSpec) -> Mapping[str, str]:
        check_native([read_stage(files[".qasm"])], target)
        return files

    def result_qubits(self, files: Mapping[str, str]) -> tuple[int, ...]:
        return read_stage(files[".qasm"]).measured


class BraketQpu(OnBraket):
    optional_keys = ("device", "errors", "edges")
    any_angle: ClassVar[bool] = False  # whether a pulse may be other than a half or quarter turn

    @abstractmethod
    def translated(self, gates: Iterable[NativeGate]) -> Iterator[NativeGate]:
        """The gates that `to_pulses` gives, in the device's own."""

    def stage(self, program: Program, target: TargetSpec) -> NativeStage:
        from qncompile.devices.native.optimise import Entangler, optimised

        entangler: Entangler = "cz" if self.entangler == "cz" else "rzz"
        candidates = [compacted(version)[0] for version in optimised(program, entangler)]
        if target.edges:
            from qncompile.devices.routing.router import routings

            candidates = [way for stage in candidates for way in routings(stage, target, entangler)]
        rule = target.gates[self.entangler]
        pulsed = (to_pulses([stage], rule, any_angle=self.any_angle)[0] for stage in candidates)
        stages = (NativeStage(list(self.translated(gates)), measured) for gates, measured in pulsed)
        return max(stages, key=lambda stage: log_fidelity([stage], target))


def read_stage(text: str) -> NativeStage:
    """The inverse of `OnBraket.files`, for checking stored text and decoding its results."""
    gates: list[NativeGate] = []
    measured: list[int] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if (reading := _MEASURE.fullmatch(line)) and int(reading[1]) == len(measured):
            measured += _qubits(reading[2])
        elif (gate := _GATE.fullmatch(line)) and not measured:
            angles = tuple(map(float, gate[2].split(","))) if gate[2] else ()
            gates.append(NativeGate(gate[1], _qubits(gate[3]), angles))
        elif not _FRAME.fullmatch(line):
            raise InputError(
                f"line {number} of the program is not as qncompile wrote it: {line!r:.60}",
                hint="build it again",
            )
    if not measured:
        raise InputError("the program measures nothing", hint="build it again")
    return NativeStage(gates, tuple(measured))


def _qubits(operands: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall("[0-9]+", operands)))
