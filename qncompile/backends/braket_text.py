"""Braket's dialect of OpenQASM 3: flat, with no include, and verbatim on a QPU."""

import re

from qncompile.backends.native import NativeGate, NativeStage, statement, used_qubits
from qncompile.support.errors import InputError

_NUMBER = r"-?[0-9]{1,20}\.[0-9]{1,20}"
_QUBIT = r"(?:\$[0-9]{1,6}|q\[[0-9]{1,6}\])"
_GATE = re.compile(rf"([a-z0-9]+)(?:\(({_NUMBER})\))? ({_QUBIT}(?:, {_QUBIT})?);")
_MEASURE = re.compile(rf"c\[([0-9]{{1,6}})\] = measure ({_QUBIT});")
_FRAME = re.compile(
    r"|//.*|OPENQASM 3\.0;|bit\[[0-9]+\] c;|qubit\[[0-9]+\] q;|#pragma braket verbatim|box \{|\}"
)


def write_braket(stage: NativeStage, *, verbatim: bool) -> str:
    operand = "${}" if verbatim else "q[{}]"
    gates = [statement(gate, operand) for gate in stage.gates]
    lines = ["OPENQASM 3.0;", f"bit[{len(stage.measured)}] c;"]
    if verbatim:
        lines += ["#pragma braket verbatim", "box {", *gates, "}"]
    else:
        lines += [f"qubit[{len(used_qubits([stage]))}] q;", *gates]
    lines += (f"c[{k}] = measure {operand.format(q)};" for k, q in enumerate(stage.measured))
    return "\n".join(lines) + "\n"


def read_braket(text: str) -> NativeStage:
    """The inverse of `write_braket`, for checking stored text and decoding its results."""
    gates: list[NativeGate] = []
    measured: list[int] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if (reading := _MEASURE.fullmatch(line)) and int(reading[1]) == len(measured):
            measured += _qubits(reading[2])
        elif (gate := _GATE.fullmatch(line)) and not measured:
            angles = (float(gate[2]),) if gate[2] else ()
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
