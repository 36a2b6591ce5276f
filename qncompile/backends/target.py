"""What a device can do, how well and at what price."""

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

FORMAT = 1
ANGLE_TOLERANCE = 1e-10  # radians

Vendor: TypeAlias = Literal["portable", "braket", "quantinuum", "ionq", "rigetti"]
Edge: TypeAlias = tuple[int, int]


@dataclass(frozen=True)
class GateRule:
    """The legal values of a gate's first angle, in half-turns. Empty allows any."""

    angles: tuple[float, ...] = ()
    range: tuple[float, ...] = ()

    def allows(self, radians: float) -> bool:
        half_turns = radians / math.pi
        if self.angles:
            return any(abs(half_turns - angle) < ANGLE_TOLERANCE for angle in self.angles)
        low, high = self.range or (-math.inf, math.inf)
        return low - ANGLE_TOLERANCE < half_turns < high + ANGLE_TOLERANCE


@dataclass(frozen=True)
class Limits:
    """Bounds on one job. `gate_shots` bounds its gates times its shots."""

    min_shots: int = 1
    max_shots: int = 1_000_000_000
    gates: int | None = None
    gate_shots: int | None = None


@dataclass(frozen=True)
class ErrorRates:
    """Average gate infidelities and readout error. Edges above `worst_edge` are never used."""

    one_qubit: float
    two_qubit: float
    readout: float
    worst_edge: float = 0.05


@dataclass(frozen=True)
class Tariff:
    """A price for each job, for each shot and for each operation in a shot."""

    currency: str
    per_job: float = 0.0
    per_shot: float = 0.0
    per_one_qubit_gate: float = 0.0
    per_two_qubit_gate: float = 0.0
    per_spam_operation: float = 0.0


class QubitErrors(NamedTuple):
    one_qubit: float
    readout: float


@dataclass(frozen=True)
class Target:
    """A device, a simulator or a portable format. With no `edges`, every pair is connected."""

    name: str
    description: str
    vendor: Vendor
    source: str
    date: str
    device: str | None = None
    qubits: int | None = None
    mid_circuit: bool = False
    qir: bool = False
    limits: Limits = Limits()
    errors: ErrorRates | None = None
    price: Tariff | None = None
    gates: Mapping[str, GateRule] = field(default_factory=dict, hash=False)
    qubit_errors: Mapping[int, QubitErrors] = field(default_factory=dict, hash=False, repr=False)
    edges: Mapping[Edge, float] = field(default_factory=dict, hash=False, repr=False)

    @property
    def is_device(self) -> bool:
        return self.errors is not None

    @property
    def is_remote(self) -> bool:
        return self.device is not None

    @property
    def min_shots(self) -> int:
        return self.limits.min_shots

    @property
    def max_shots(self) -> int:
        return self.limits.max_shots

    @property
    def two_qubit_error(self) -> float:
        return self.errors.two_qubit if self.errors else 0.0

    @property
    def currency(self) -> str:
        if self.price:
            return self.price.currency
        return "HQC" if self.vendor == "quantinuum" else "USD"

    @cached_property
    def good_edges(self) -> Mapping[Edge, float]:
        worst = self.errors.worst_edge if self.errors else 1.0
        return {edge: error for edge, error in self.edges.items() if error <= worst}

    @cached_property
    def neighbours(self) -> Mapping[int, frozenset[int]]:
        """The qubits one good edge away from each qubit that has any."""
        around: dict[int, set[int]] = {}
        for first, second in self.good_edges:
            around.setdefault(first, set()).add(second)
            around.setdefault(second, set()).add(first)
        return {qubit: frozenset(around[qubit]) for qubit in sorted(around)}

    @cached_property
    def island_sizes(self) -> Mapping[int, int]:
        """How many qubits each qubit can reach over good edges, itself included."""
        sizes: dict[int, int] = {}
        unseen = set(self.neighbours)
        while unseen:
            island = [unseen.pop()]
            for qubit in island:
                island += self.neighbours[qubit] & unseen
                unseen -= self.neighbours[qubit]
            sizes.update(dict.fromkeys(island, len(island)))
        return sizes

    def errors_of(self, qubit: int) -> QubitErrors:
        if qubit in self.qubit_errors:
            return self.qubit_errors[qubit]
        if self.errors:
            return QubitErrors(self.errors.one_qubit, self.errors.readout)
        return QubitErrors(0.0, 0.0)

    def error_between(self, first: int, second: int) -> float:
        return self.edges.get(edge_between(first, second), self.two_qubit_error)

    def shots_per_job(self, gates: int) -> int:
        """The most shots that one job of a circuit with so many gates may have."""
        if self.limits.gate_shots is None:
            return self.max_shots
        return min(self.max_shots, self.limits.gate_shots // max(gates, 1))

    def to_toml(self) -> str:
        """The text of a target file that reads back as this target."""
        whole = asdict(self)
        tables = {name: whole.pop(name) for name in ("limits", "errors", "price", "gates")}
        tables["qubit_errors"] = whole.pop("qubit_errors")
        tables["edges"] = {f"{a}-{b}": error for (a, b), error in whole.pop("edges").items()}
        lines = _entries({"format": FORMAT, **whole})
        for name, table in tables.items():
            if table:
                lines += ["", f"[{name}]", *_entries(table)]
        return "\n".join(lines) + "\n"


def edge_between(first: int, second: int) -> Edge:
    return (first, second) if first < second else (second, first)


def _entries(table: Mapping[str, object]) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in table.items() if value not in (None, ())]


def _toml(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str():
            escaped = re.sub(r'["\\\x00-\x1f\x7f]', lambda m: f"\\u{ord(m[0]):04x}", value)
            return f'"{escaped}"'
        case tuple():
            return f"[{', '.join(map(_toml, value))}]"
        case dict():
            return f"{{{', '.join(_entries(value))}}}"
        case _:
            return repr(value)
