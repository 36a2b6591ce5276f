"""A circuit's top level as text, by Qiskit's drawer."""

import shutil
import textwrap
from collections.abc import Sequence
from html import escape
from typing import Any

from qncompile.api.report.outline import Omitted, Readout, Repeat, Statement, outline, top_level
from qncompile.compiler.artifact.assembly import Artifact
from qncompile.devices.portable.writer import write_qasm
from qncompile.gates.circuit.model import Program

# Every fold of a drawing shows every qubit again, so a wider circuit gets fewer parts. These keep
# a drawing to a few hundred lines of a terminal.
_PARTS_TIMES_QUBITS = 480
_FEWEST_PARTS = 11
_NARROWEST = 60  # columns; Qiskit cannot fold inside a box
_NAMED_IN_PATTERN = 12  # a note lists this many statements of a repeat
_UNFOLDED = -1
_PRE_STYLE = "font-family: monospace; line-height: 1.1; white-space: pre; overflow-x: auto"


class Drawing:
    """The top level of a circuit, with its subroutines as boxes. `Build.draw` returns it.

    It prints as text that is folded to the terminal's width, and shows in a notebook. A box has the
    name of its `gate` in the OpenQASM, and numbers its qubits in the order of the arguments. Gates
    that repeat are one box with a count. A circuit that is still too long loses its middle to a
    box that says so. Angles are rounded, and the global phase is left out.

    Examples
    --------
    >>> import qncompile
    >>> drawing = qncompile.build("circle_line").draw()
    >>> drawing
    circle_line: the top level of circuit.qasm
    ...
    """

    def __init__(self, artifact: Artifact, name: str, program: Program) -> None:
        target = artifact.compilation.target
        if target.is_native:
            qasm, what = write_qasm(program), f"{name}, before it is compiled for {target.name}"
        else:
            qasm, what = artifact.files[f"{name}.qasm"], f"{name}.qasm"
        statements = top_level(qasm)
        self._title = f"{artifact.system.name}: the top level of {what}"
        self._circuit, self._notes = _boxed(statements, program.qubits)
        self._notes.append(_bits_note(statements, program))

    def __repr__(self) -> str:
        width = max(shutil.get_terminal_size().columns, _NARROWEST)
        notes = (textwrap.fill(note, width) for note in self._notes)
        return "\n".join([self._title, self._diagram(width), *notes])

    def _repr_html_(self) -> str:
        diagram = f'<pre style="{_PRE_STYLE}">{escape(self._diagram(_UNFOLDED))}</pre>'
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes)
        return f"<div><p>{escape(self._title)}</p>{diagram}{notes}</div>"

    def _diagram(self, width: int) -> str:
        drawn = self._circuit.draw("text", fold=width, idle_wires=True)
        return "\n".join(line.rstrip() for line in drawn.lines())


def _boxed(statements: Sequence[Statement], qubits: int) -> tuple[Any, list[str]]:
    """A Qiskit circuit that is good only for drawing, and notes on the boxes that we made up."""
    from qiskit.circuit import Gate, QuantumCircuit

    circuit, notes = QuantumCircuit(qubits), list[str]()
    patterns: dict[tuple[object, ...], str] = {}

    def box(label: str, wires: Sequence[int]) -> None:
        circuit.append(Gate("box", len(wires), [], label=label), wires)

    def add(statement: Statement) -> None:
        name, wires, angle, bit = statement
        if name in ("cx", "cz", "swap", "reset"):  # these have symbols of their own
            getattr(circuit, name)(*wires)
        elif not wires:
            circuit.barrier(label=name)
        else:
            box(f"measure {bit}" if bit else name + _rounded(angle), wires)

    for part in outline(statements, max(_FEWEST_PARTS, _PARTS_TIMES_QUBITS // qubits)):
        match part:
            case Statement():
                add(part)
            case Readout():
                circuit.barrier()
                for statement in part.statements:
                    add(statement)
            case Repeat(pattern, times):
                key = tuple((each.name, each.qubits) for each in pattern)
                if key not in patterns:
                    patterns[key] = f"repeat {len(patterns) + 1}"
                    notes.append(_repeat_note(patterns[key], pattern))
                touched = {wire for each in pattern for wire in each.qubits}
                box(f"{patterns[key]}: {times:,} times", sorted(touched))
            case Omitted(count):
                box(f"{count:,} statements not drawn", range(qubits))
    return circuit, notes


def _rounded(angle: str) -> str:
    if not angle:
        return ""
    return f"({angle})" if "pi" in angle else f"({float(angle):.3g})"


def _repeat_note(label: str, pattern: Sequence[Statement]) -> str:
    names = ", ".join(each.name for each in pattern[:_NAMED_IN_PATTERN])
    if len(pattern) > _NAMED_IN_PATTERN:
        names += f" and {len(pattern) - _NAMED_IN_PATTERN} more"
    angles = " Its angles may change each time." * any(each.angle for each in pattern)
    return f"{label.capitalize()} is {names}.{angles}"


def _bits_note(statements: Sequence[Statement], program: Program) -> str:
    bits = [statement.bit for statement in statements if statement.bit]
    data = ", ".join(bits[bit] for bit in program.data_bits) or "none"
    kept = " A shot is kept if every other bit reads 0." * bool(program.postselect_bits)
    return f"Data bits: {data}.{kept}"
