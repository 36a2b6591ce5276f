"""What a device can do, how well and at what price."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, TypeAlias

from msgspec import Meta, Struct, field, structs

from qncompile.devices.native.program import ANGLE_TOLERANCE
from qncompile.devices.targets.vendor import Vendor

FORMAT = 2
# The highest two-qubit error that routing accepts, unless a target says otherwise. It is a rule of
# thumb: a higher one joins more qubits, over worse edges.
WORST_EDGE = 0.05

Edge: TypeAlias = tuple[int, int]
Text = Annotated[str, Meta(pattern="^[^\ufffd]*$", description="text in quotes, saved as UTF-8")]
Count = Annotated[int, Meta(ge=1, le=2**63 - 1, description="a whole number, at least 1")]
Rate = Annotated[float, Meta(ge=0, le=0.5, description="between 0 and 0.5")]
Amount = Annotated[float, Meta(ge=0, le=1e12, description="between 0 and 1e12")]
GateName = Annotated[str, Meta(pattern=r"^[a-z][a-z0-9_]*\Z", description="a name in lower case")]
Nanoseconds = Annotated[int, Meta(ge=1, le=10**9, description="a whole number from 1 to 1e9")]
HalfTurns = Annotated[float, Meta(gt=-1e12, lt=1e12)]


class _Section(Struct, frozen=True, forbid_unknown_fields=True):
    """A table of a target file."""


class GateRule(_Section, frozen=True):
    """The legal values of a gate's first angle, in half-turns. Empty allows any."""

    angles: tuple[HalfTurns, ...] = ()
    range: tuple[HalfTurns, ...] = ()

    def __post_init__(self) -> None:
        if self.range and (self.angles or len(self.range) != 2 or self.range[0] > self.range[1]):
            raise ValueError("must have either angles, or range = [lowest, highest]")

    def allows(self, radians: float) -> bool:
        half_turns = radians / math.pi
        if self.angles:
            return any(abs(half_turns - angle) < ANGLE_TOLERANCE for angle in self.angles)
        low, high = self.range or (-math.inf, math.inf)
        return low - ANGLE_TOLERANCE < half_turns < high + ANGLE_TOLERANCE


class Limits(_Section, frozen=True):
    """Bounds on one job. `gate_shots` bounds its gates times its shots.

    Up to `set_circuits` jobs of equal shots, with `set_shots` in all, may go as one for one fee.
    """

    min_shots: Count = 1
    max_shots: Count = 1_000_000_000
    gates: Count | None = None
    gate_shots: Count | None = None
    set_circuits: Count | None = None
    set_shots: Count | None = None

    def __post_init__(self) -> None:
        if self.min_shots > self.max_shots:
            raise ValueError("has min_shots above max_shots")


class ErrorRates(_Section, frozen=True):
    """Average gate infidelities and readout error. Edges above `worst_edge` are never used."""

    one_qubit: Rate
    two_qubit: Rate
    readout: Rate
    worst_edge: Rate = WORST_EDGE


class Tariff(_Section, frozen=True):
    """A price for each job, for each shot and for each operation in a shot.

    SPAM is state preparation and measurement, and HQC is Quantinuum's unit of credit.
    """

    currency: Literal["USD", "HQC"]
    per_job: Amount = 0.0
    per_shot: Amount = 0.0
    per_one_qubit_gate: Amount = 0.0
    per_two_qubit_gate: Amount = 0.0
    per_spam_operation: Amount = 0.0


class FaultTolerance(_Section, frozen=True):
    """The physical operations beneath an error-correcting code. `error_budget` is the share of
    shots that may still be faulty."""

    error_rate: Annotated[float, Meta(gt=0, lt=0.01, description="above 0 and below 0.01")] = 1e-3
    gate_nanoseconds: Nanoseconds = 50
    measurement_nanoseconds: Nanoseconds = 100
    error_budget: Annotated[float, Meta(gt=0, lt=1, description="above 0 and below 1")] = 0.01


class QubitErrors(NamedTuple):
    one_qubit: Rate
    readout: Rate


class TargetSpec(_Section, frozen=True, kw_only=True, dict=True):
    """What a target file says, which is all that a back end is given of its `Target`.

    With no `edges`, every pair of qubits is connected. A `role` marks a service that imitates
    hardware. `checker` names the vendor's syntax checker, which checks and prices a job for free.
    """

    name: Text
    description: Text = ""
    backend: Vendor = field(name="vendor")
    source: Text
    date: Text
    device: Text | None = None
    role: Literal["emulator", "checker"] | None = None
    checker: Text | None = None
    qubits: Count | None = None
    mid_circuit: bool = False
    qir: bool = False
    limits: Limits = Limits()
    errors: ErrorRates | None = None
    price: Tariff | None = None
    fault_tolerance: FaultTolerance | None = None
    gates: Mapping[GateName, GateRule] = {}
    qubit_errors: Mapping[int, QubitErrors] = {}
    edges: Mapping[Edge, float] = {}

    def __hash__(self) -> int:
        return hash((self.name, self.date))

    @property
    def vendor(self) -> str:
        return self.backend.vendor

    @property
    def is_native(self) -> bool:
        """Whether programs are flat, in a vendor's gates, and without their global phase."""
        return bool(self.backend.gates)

    @property
    def has_own_simulator(self) -> bool:
        return self.backend.has_simulator and not self.is_remote

    def measures_early(self, requested: bool | None) -> bool:
        """Whether to measure flags mid-circuit: by default wherever a device can, and in portable
        text only on request."""
        return self.mid_circuit and requested is not False if self.is_native else bool(requested)

    @property
    def is_device(self) -> bool:
        return self.errors is not None

    @property
    def is_hardware(self) -> bool:
        return self.is_device and self.role is None

    @property
    def is_checker(self) -> bool:
        """It only compiles and prices a job, and its shots mean nothing."""
        return self.role == "checker"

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
    def fee(self) -> float:
        return self.price.per_job if self.price else 0.0

    @property
    def currency(self) -> str:
        return self.price.currency if self.price else self.backend.currency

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
        whole = {key.encode_name: getattr(self, key.name) for key in structs.fields(self)}
        whole["vendor"] = self.vendor
        whole["edges"] = {f"{a}-{b}": error for (a, b), error in self.edges.items()}
        tables = {k: v for k, v in whole.items() if isinstance(v, Struct | dict)}
        # The oldest format that can hold it, so that earlier releases can read it too.
        limits = self.limits
        is_new = any(
            [self.role, self.checker, self.fault_tolerance, limits.set_circuits, limits.set_shots]
        )
        version = {"format": FORMAT if is_new else 1}
        lines = _entries(version | {k: v for k, v in whole.items() if k not in tables})
        for name, table in tables.items():
            if table:
                lines += ["", f"[{name}]", *_entries(table)]
        return "\n".join(lines) + "\n"


def edge_between(first: int, second: int) -> Edge:
    return (first, second) if first < second else (second, first)


def _entries(table: Struct | Mapping[str, object]) -> list[str]:
    values = structs.asdict(table) if isinstance(table, Struct) else table
    return [f"{key} = {_toml(value)}" for key, value in values.items() if value not in (None, ())]


def _toml(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str():
            escaped = re.sub(r'["\\\x00-\x1f\x7f]', lambda m: f"\\u{ord(m[0]):04x}", value)
            return f'"{escaped}"'
        case tuple():
            return f"[{', '.join(map(_toml, value))}]"
        case Struct():
            return f"{{{', '.join(_entries(value))}}}"
        case _:
            return repr(value)
