"""The top level of a circuit, in few enough parts to draw.

It is read from the OpenQASM text, so its names and angles are those that the user finds there.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

_STATEMENT = re.compile(
    r"^ *(?:(?P<bit>\w+\[\d+\]) = )?(?P<name>(?:inv @ )?\w+)(?:\((?P<angle>.+)\))? "
    r"(?P<qubits>q\[.+\]);$|^ *(?P<condition>if \(.+\)) {$",
    re.MULTILINE,
)
_SHORTEST_REPEAT = 8  # statements in all; fewer are clearer when they are drawn out
# A QSVT repeats two queries and two projectors, and a projector may take a few gates for each
# flag. A larger value would find longer patterns, and search for longer where there is none.
_LONGEST_PATTERN = 256


class Statement(NamedTuple):
    """A gate or subroutine, a `reset`, a `measure` into `bit`, or an `if`, which has no qubits."""

    name: str
    qubits: tuple[int, ...]
    angle: str = ""
    bit: str = ""


class Repeat(NamedTuple):
    """The same gates on the same qubits, `times` in a row. Their angles may change each time."""

    pattern: Sequence[Statement]
    times: int


class Readout(NamedTuple):
    """The measurements that end a stage, and the resets and the `if` that begin the next."""

    statements: Sequence[Statement]


class Omitted(NamedTuple):
    statements: int


Part: TypeAlias = Statement | Repeat | Readout | Omitted


def top_level(qasm: str) -> list[Statement]:
    """The statements outside the `gate` definitions, in text that `write_qasm` wrote."""
    return [
        Statement(
            found["name"] or found["condition"],
            tuple(map(int, re.findall(r"\d+", found["qubits"] or ""))),
            found["angle"] or "",
            found["bit"] or "",
        )
        for found in _STATEMENT.finditer(qasm, qasm.index("\nqubit["))
    ]


def outline(statements: Sequence[Statement], most: int) -> list[Part]:
    """At most `most` parts. If there would be more, one part replaces those in the middle."""
    parts: list[Part] = []
    for is_gate, group in groupby(statements, _is_gate):
        run = list(group)
        parts += _with_repeats(run) if is_gate else [Readout(run)]
    if len(parts) <= most:
        return parts
    kept = (most - 1) // 2
    return [*parts[:kept], Omitted(sum(map(_length, parts[kept:-kept]))), *parts[-kept:]]


def _is_gate(statement: Statement) -> bool:
    return bool(statement.qubits) and statement.name not in ("measure", "reset")


def _with_repeats(gates: Sequence[Statement]) -> Iterator[Statement | Repeat]:
    """At each place, take the repeat that covers most, and of those the shortest pattern."""
    keys = [(gate.name, gate.qubits) for gate in gates]
    at = 0
    while at < len(keys):
        covered, period = 0, 0
        for length, key in enumerate(keys[at + 1 : at + 1 + _LONGEST_PATTERN], 1):
            if key == keys[at]:
                pattern, end = keys[at : at + length], at + length
                while keys[end : end + length] == pattern:
                    end += length
                if end - at > max(covered, length):
                    covered, period = end - at, length
        if covered >= _SHORTEST_REPEAT:
            yield Repeat(gates[at : at + period], covered // period)
            at += covered
        else:
            yield gates[at]
            at += 1


def _length(part: Part) -> int:
    match part:
        case Repeat(pattern, times):
            return len(pattern) * times
        case Readout(statements):
            return len(statements)
    return 1
