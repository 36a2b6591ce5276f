"""Reads emitted text back through the OpenQASM 3 reference parser, for `verify`."""

import contextlib
import io
import math
import operator
import re
from collections.abc import Iterator
from typing import Any, TypeAlias, get_args

from qncompile.devices.portable.writer import FLAG, FRESH, SCRATCH
from qncompile.gates.circuit.model import (
    ROTATIONS,
    Call,
    Gate,
    GateName,
    Operation,
    Program,
    Stage,
    Subroutine,
)
from qncompile.support.errors import InputError

_ARITY = {name: 2 if name in ("cx", "cz", "swap") else 1 for name in get_args(GateName)}
_GATE_LINE = re.compile(
    r" *(?!reset|measure)((?:inv @ )?\w+)"  # the gate
    r"(?:\((-?\d{1,9}\.\d+)\))?"  # a decimal angle
    r"((?:\([-\w*/.]+\))? [\w\[\], ]+;)",  # another angle, and the qubits
    re.ASCII,
)

_Repeats: TypeAlias = dict[int, list[tuple[int, float | None]]]
"""For a line that was kept, the blanked lines after it: which line each repeats, and its angle."""


class UnreadableError(InputError):
    """The text is not OpenQASM 3, or not of the kind that qncompile writes."""

    exit_code = 1


def read_qasm(text: str, data_bits: tuple[int, ...]) -> Program:
    import openqasm3

    text, repeats = _without_repeats(text)
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # ANTLR prints what it also raises
            tree = openqasm3.parse(text)
    except Exception as error:  # the parser lets several unrelated classes through
        raise UnreadableError(f"not valid OpenQASM 3: {str(error) or 'bad syntax'}") from error
    reader = _Reader(repeats)
    reader.read(tree.statements)
    return reader.program(data_bits)


def _without_repeats(text: str) -> tuple[str, _Repeats]:
    """Blank each line that repeats one in the same run of gates, a decimal angle aside.

    The parser reads about 3,000 lines a second, and most lines of a long circuit are repeats.
    """
    lines, repeats = text.split("\n"), _Repeats()
    if "/*" in text:
        return text, repeats
    first: dict[tuple[str, bool, str], int] = {}
    kept, may_begin = 0, True
    for number, line in enumerate(lines, 1):
        if not (may_begin and (gate := _GATE_LINE.fullmatch(line))):
            code = line.partition("//")[0].rstrip()
            first, may_begin = {}, code.endswith((";", "{", "}")) if code else may_begin
        elif (model := first.setdefault((gate[1], not gate[2], gate[3]), number)) == number:
            kept = number
        else:
            repeats.setdefault(kept, []).append((model, float(gate[2]) if gate[2] else None))
            lines[number - 1] = ""
    return "\n".join(lines), repeats


class _Reader:
    """Dispatches on class names, so that the parser is imported only when it is needed."""

    def __init__(self, repeats: _Repeats) -> None:
        self._repeats, self._by_line = repeats, dict[int, Operation]()
        self._gates: dict[str, Subroutine] = {}
        self._arity: dict[str, int] = {}
        self._parametric = set(ROTATIONS)
        self._qubits, self._register = 0, ""
        self._registers: dict[str, range] = {}
        self._bits = 0
        self._phase = 0.0
        self._stages: list[tuple[list[Operation], list[int]]] = [([], [])]

    def read(self, statements: list[Any]) -> None:
        for statement in statements:
            try:
                self._statement(statement)
            except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError) as error:
                detail = error if type(error) is ValueError else "unexpected statement"
                raise UnreadableError(f"line {statement.span.start_line}: {detail}") from error

    def program(self, data_bits: tuple[int, ...]) -> Program:
        stages = tuple(
            Stage(
                Subroutine("stage", self._qubits, tuple(body), 0 if k else self._phase), tuple(read)
            )
            for k, (body, read) in enumerate(self._stages)
        )
        program = Program(self._qubits, stages, data_bits)
        last = range(program.bits - len(stages[-1].measured), program.bits)
        if program.bits != self._bits or not set(data_bits) <= set(last):
            raise UnreadableError("the measurements do not fill the bits that the manifest lists")
        if self._repeats:
            raise UnreadableError(f"line {min(self._repeats)}: unexpected statement")
        unread: set[int] = set()
        for stage in stages:
            unread = unread.union(*(op.qubits for op in stage.body.operations)) - {*stage.measured}
        if unread:
            raise UnreadableError(f"qubit {min(unread)} is used and never measured")
        return program

    def _statement(self, statement: Any) -> None:
        body, measured = self._stages[-1]
        match type(statement).__name__:
            case "Include" if statement.filename == "stdgates.inc":
                self._arity |= _ARITY
            case "QubitDeclaration" if not self._qubits:
                self._qubits = statement.size.value
                self._register = statement.qubit.name
            case "ClassicalDeclaration" if statement.identifier.name not in self._registers:
                first, self._bits = self._bits, self._bits + statement.type.size.value
                self._registers[statement.identifier.name] = range(first, self._bits)
            case "QuantumGateDefinition" if (name := statement.name.name) not in self._arity:
                self._gates[name] = self._definition(statement)
                self._arity[name] = len(statement.qubits)
                self._parametric |= {name} if statement.arguments else set()
            case "QuantumPhase" if not statement.modifiers:
                self._phase += _linear(statement.argument, "")[0]
            case "QuantumGate" if not measured:
                body += self._operations(statement, list(map(self._qubit, statement.qubits)), "")
            case "QuantumMeasurementStatement":
                bit = self._registers[statement.target.name.name][_index(statement.target)]
                if bit != sum(len(read) for _, read in self._stages):
                    raise ValueError("bits are not measured in order")
                if (qubit := self._qubit(statement.measure.qubit)) in measured:
                    raise ValueError("a qubit is measured twice")
                measured.append(qubit)
            case "QuantumReset" if self._qubit(statement.qubits) in measured:
                pass
            case "BranchingStatement" if self._tests_flags(statement):
                self._stages.append(([], []))
                self.read(statement.if_block)
            case _:
                raise ValueError("unexpected statement")

    def _tests_flags(self, branch: Any) -> bool:
        test = branch.condition
        is_zero = test.op.name == "==" and test.lhs.name in self._registers and test.rhs.value == 0
        return bool(is_zero and not branch.else_block)

    def _qubit(self, operand: Any) -> int:
        if operand.name.name != self._register or _index(operand) >= self._qubits:
            raise ValueError("no such qubit")
        return _index(operand)

    def _definition(self, statement: Any) -> Subroutine:
        wires = {qubit.name: wire for wire, qubit in enumerate(statement.qubits)}
        (parameter,) = [argument.name for argument in statement.arguments] or [""]
        body = [
            op
            for gate in statement.body
            for op in self._operations(
                gate, [wires[qubit.name] for qubit in gate.qubits], parameter
            )
        ]
        scratch, flags, fresh = (
            tuple(wire for name, wire in wires.items() if name.startswith(role))
            for role in (SCRATCH, FLAG, FRESH)
        )
        return Subroutine(statement.name.name, len(wires), tuple(body), 0.0, scratch, flags, fresh)

    def _operations(self, gate: Any, qubits: list[int], parameter: str) -> Iterator[Operation]:
        """The gate, and the repeats that were taken out after it."""
        self._by_line[gate.span.start_line] = op = self._operation(gate, qubits, parameter)
        yield op
        for line, angle in self._repeats.pop(gate.span.start_line, ()):
            op = self._by_line[line]
            if angle is not None:
                op = (
                    op._replace(argument=angle)
                    if isinstance(op, Call)
                    else op._replace(angle=angle)
                )
            yield op

    def _operation(self, gate: Any, qubits: list[int], parameter: str) -> Operation:
        name = gate.name.name
        modifiers = [modifier.modifier.name for modifier in gate.modifiers]
        ((constant, slope),) = [_linear(angle, parameter) for angle in gate.arguments] or [(0, 0)]
        if (width := self._arity.get(name)) is None:
            raise ValueError(f"unknown gate {name}")
        if not len(set(qubits)) == len(qubits) == width:
            raise ValueError(f"{name} needs {width} different qubits")
        if (name in self._parametric) != bool(gate.arguments):
            raise ValueError(f"{name} has the wrong number of angles")
        if name in self._gates and modifiers in ([], ["inv"]) and not slope:
            return Call(self._gates[name], tuple(qubits), bool(modifiers), constant)
        if modifiers or (constant and slope) or name in self._gates:
            raise ValueError(f"unexpected modifier or angle on {name}")
        return Gate(name, tuple(qubits), slope or constant, bool(slope))


def _index(operand: Any) -> int:
    ((index,),) = operand.indices
    return operator.index(index.value)


def _is_whole(expression: Any) -> bool:
    parts = [
        part for name in ("lhs", "rhs", "expression") if (part := getattr(expression, name, 0))
    ]
    return all(map(_is_whole, parts)) if parts else type(expression).__name__ == "IntegerLiteral"


def _linear(expression: Any, parameter: str) -> tuple[float, float]:
    """(a, b) for an expression that equals a + b * parameter."""
    match type(expression).__name__:
        case "FloatLiteral" | "IntegerLiteral" if math.isfinite(expression.value):
            return float(expression.value), 0.0
        case "Identifier" if expression.name in ("pi", parameter):
            return (math.pi, 0.0) if expression.name == "pi" else (0.0, 1.0)
        case "UnaryExpression" if expression.op.name == "-":
            constant, slope = _linear(expression.expression, parameter)
            return -constant, -slope
        case "BinaryExpression":
            (a, b), (c, d) = (_linear(side, parameter) for side in (expression.lhs, expression.rhs))
            match expression.op.name:
                case "+":
                    return a + c, b + d
                case "-":
                    return a - c, b - d
                case "*" if not (b and d):
                    return a * c, a * d + b * c
                # Whole numbers divide without remainder in OpenQASM, so that 1/2 is 0.
                case "/" if not d and not _is_whole(expression):
                    return a / c, b / c
    raise ValueError("an angle is not a number, or not linear in the gate's parameter")
