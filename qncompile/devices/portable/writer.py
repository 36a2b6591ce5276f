"""Writes a program as OpenQASM 3 over `stdgates.inc`, with each subroutine once, as a `gate`.

The text avoids what parsers disagree on: no `ctrl` or `pow` on a defined gate, no `gphase`
inside one, and at most one parameter. It never holds any of the user's text.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from qncompile.gates.circuit.metrics import global_phase, total_gates
from qncompile.gates.circuit.model import ROTATIONS, Gate, Program, Subroutine, subroutines

DECIMALS = 12  # of an angle, unless a long circuit needs more
_MOST_DECIMALS = 17  # all the digits that a float has
PARAMETER = "p00"
DATA, FRESH, FLAG, SCRATCH = "d", "n", "f", "s"
"""The first letter of a gate's argument tells its role."""


def write_qasm(program: Program, decimals: int = DECIMALS) -> str:
    bodies = [stage.body for stage in program.stages]
    names, definitions = _definitions(
        [s for s in subroutines(*bodies) if s not in bodies], decimals
    )
    registers = [f"m{number + 1}" for number in range(len(bodies) - 1)] + ["c"]
    qubits = [f"q[{qubit}]" for qubit in range(program.qubits)]
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', "", *definitions]
    lines.append(f"qubit[{program.qubits}] q;")
    stages = list(zip(program.stages, registers, strict=True))
    lines += [f"bit[{len(stage.measured)}] {register};" for stage, register in stages]
    phase = math.remainder(sum(map(global_phase, bodies)), math.tau)
    if round(phase, DECIMALS - 2):
        lines.append(
            f"gphase({format_angle(math.pi if phase < 1e-9 - math.pi else phase, decimals)});"
        )
    for depth, (stage, register) in enumerate(stages):
        section = list(_statements(stage.body, qubits, names, decimals))
        section += [f"{register}[{k}] = measure q[{q}];" for k, q in enumerate(stage.measured)]
        if register != "c":
            section += [f"reset q[{qubit}];" for qubit in stage.measured]
            section.append(f"if ({register} == 0) {{")
        lines += ["  " * depth + line for line in section]
    lines += ["  " * depth + "}" for depth in reversed(range(len(stages) - 1))]
    return "\n".join(lines) + "\n"


def decimals_for(program: Program, tolerance: float) -> int:
    """Enough that rounding every angle the same way moves no amplitude by over `tolerance`."""
    needed = math.log10(total_gates(program) + 1) - math.log10(max(tolerance, 1e-300))
    return min(max(DECIMALS, math.ceil(needed)), _MOST_DECIMALS)


def format_angle(angle: float, decimals: int = DECIMALS) -> str:
    """Multiples of pi/8 exactly, as logic gates rely on them; the rest to fixed decimals."""
    eighths = round(angle * 8 / math.pi)
    if eighths and abs(angle - eighths * math.pi / 8) < 10.0 ** -min(decimals, 14):
        common = math.gcd(eighths, 8)
        factor = {1: "", -1: "-"}.get(eighths // common, f"{eighths // common}*")
        return f"{factor}pi" + (f"/{8 // common}" if common < 8 else "")
    text = f"{round(angle, decimals) + 0.0:.{decimals}f}".rstrip("0")
    return text + "0" * text.endswith(".")


def _definitions(
    callees: Sequence[Subroutine], decimals: int
) -> tuple[dict[Subroutine, str], list[str]]:
    """Subroutines with the same text share a name, and those with no gates get none."""
    names: dict[Subroutine, str] = {}
    by_text: dict[str, str] = {}
    numbers: Counter[str] = Counter()
    definitions = []
    for subroutine in callees:
        arguments = _arguments(subroutine)
        if body := "".join(
            f"  {line}\n" for line in _statements(subroutine, arguments, names, decimals)
        ):
            parameter = f"({PARAMETER})" if subroutine.is_parametric else ""
            text = f"{parameter} {', '.join(arguments)} {{\n{body}}}\n"
            if text not in by_text:
                numbers[subroutine.name] += 1
                by_text[text] = f"{subroutine.name}_{numbers[subroutine.name]}"
                definitions.append(f"gate {by_text[text]}{text}")
            names[subroutine] = by_text[text]
    return names, definitions


def _arguments(subroutine: Subroutine) -> list[str]:
    roles = {FRESH: subroutine.fresh, FLAG: subroutine.flags, SCRATCH: subroutine.scratch}
    role_of = {wire: role for role, wires in roles.items() for wire in wires}
    return [f"{role_of.get(wire, DATA)}{wire}" for wire in range(subroutine.width)]


def _statements(
    subroutine: Subroutine, wires: Sequence[str], names: dict[Subroutine, str], decimals: int
) -> Iterator[str]:
    for op in subroutine.operations:
        operands = ", ".join(wires[wire] for wire in op.qubits)
        if isinstance(op, Gate):
            angle = format_angle(op.angle, decimals) + f"*{PARAMETER}" * op.parametric
            yield (
                f"{op.name}({angle}) {operands};"
                if op.name in ROTATIONS
                else f"{op.name} {operands};"
            )
        elif op.subroutine in names:
            argument = (
                f"({format_angle(op.argument, decimals)})" if op.subroutine.is_parametric else ""
            )
            line = f"{'inv @ ' * op.inverse}{names[op.subroutine]}{argument} {operands};"
            yield from [line] * op.times
