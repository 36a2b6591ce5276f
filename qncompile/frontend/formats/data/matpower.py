"""MATPOWER cases as AC power flow in rectangular form, without reactive limits.

With the bus admittance matrix Y and the currents I = Y V, a bus injects the power V conj(I).
Its active part is given at every bus but the slack. So is its reactive part at a PQ bus, and |V|
at a PV bus. Columns and the branch model are those of the MATPOWER manual (appendix B and 3.2).
"""

import cmath
import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum

from qncompile.frontend.formats.data.case_columns import COLUMNS
from qncompile.frontend.formats.data.case_tables import Row, read_case
from qncompile.frontend.syntax.source import Source, Span, counted, listing, refusal
from qncompile.frontend.syntax.tree import (
    EVERY_UNKNOWN,
    Assignment,
    Call,
    Declaration,
    Equation,
    Number,
    Power,
    Product,
    Program,
    Reference,
    Table,
    simplest,
    weighted_sum,
)
from qncompile.support.errors import InputError, within_floating_point

# The columns that power flow needs.
_BUS = ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "VA")
_GENERATOR = ("GEN_BUS", "PG", "QG", "VG", "GEN_STATUS")
_BRANCH = ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "TAP", "SHIFT", "BR_STATUS")


class _Kind(IntEnum):
    PQ = 1
    PV = 2
    SLACK = 3
    ISOLATED = 4


@dataclass
class _Bus:
    """The injection is in MVA, the angle in radians, and the rest per unit."""

    number: int
    kind: _Kind
    injection: complex
    magnitude: float
    angle: float
    span: Span
    set_points: list[float] = field(default_factory=list)
    """The voltage that each generator in service holds. As in MATPOWER, the last one counts."""
    admittances: defaultdict[int, complex] = field(default_factory=lambda: defaultdict(complex))
    """Its row of Y."""
    shifts: list[tuple[int, float]] = field(default_factory=list)
    """For each branch, the bus at its other end and its angle minus this one's, at no load."""


def read(source: Source) -> Program:
    tables, other_fields = read_case(source)
    [base, *more], span = tables["baseMVA"][0]
    if more or tables["baseMVA"][1:] or not 0 < base < math.inf:
        raise refusal("baseMVA must be one positive number", span, "most cases use 100")
    with within_floating_point():
        buses = _buses(tables["bus"], base)
        for row in tables["gen"]:
            _add_generator(buses, row)
        for row in tables["branch"]:
            _add_branch(buses, row)
    live = {number: bus for number, bus in buses.items() if bus.kind != _Kind.ISOLATED}
    notes = list(_settle_kinds(live, source.name))
    if "dcline" in other_fields:
        notes.append("the DC lines are left out, as MATPOWER leaves them out by default")
    return _program(source.name, live, base, notes)


def _columns(row: Row, names: tuple[str, ...]) -> Iterator[float]:
    for name in names:
        column = COLUMNS[name]
        if column > len(row.values):
            cause = f"this row has {counted(len(row.values), 'value')}, but {name} is column"
            raise refusal(f"{cause} {column}", row.span, "see MATPOWER's caseformat")
        if not math.isfinite(row.values[column - 1]):
            raise refusal(f"{name}, in column {column}, must be a finite number", row.span)
        yield row.values[column - 1]


def _buses(rows: list[Row], base: float) -> dict[int, _Bus]:
    buses: dict[int, _Bus] = {}
    for row in rows:
        number, kind, active, reactive, conductance, susceptance, degrees = _columns(row, _BUS)
        if number % 1 or not 0 <= number < 2**53:
            raise refusal(f"the bus number {number:g} is not a positive whole number", row.span)
        if number in buses:
            raise refusal(f"bus {number:.0f} is listed twice", row.span, "renumber or remove one")
        if kind not in list(_Kind):
            hint = "the types are 1 (PQ), 2 (PV), 3 (slack) and 4 (isolated)"
            raise refusal(f"there is no bus type {kind:g}", row.span, hint)
        injection = -complex(active, reactive)
        voltage = row.values[COLUMNS["VM"] - 1], math.radians(degrees)
        bus = _Bus(int(number), _Kind(int(kind)), injection, *voltage, row.span)
        bus.admittances[bus.number] = complex(conductance, susceptance) / base
        buses[bus.number] = bus
    return buses


def _bus_at(buses: dict[int, _Bus], number: float, row: Row) -> _Bus:
    if number not in buses:
        raise refusal(f"bus {number:.15g} is not in the table of buses", row.span)
    return buses[int(number)]


def _add_generator(buses: dict[int, _Bus], row: Row) -> None:
    number, active, reactive, voltage, status = _columns(row, _GENERATOR)
    bus = _bus_at(buses, number, row)
    if status > 0:
        if voltage <= 0 and bus.kind in (_Kind.PV, _Kind.SLACK):
            raise refusal("this generator's voltage, VG, must be positive", row.span)
        bus.injection += complex(active, reactive)
        bus.set_points.append(voltage)


def _add_branch(buses: dict[int, _Bus], row: Row) -> None:
    """A pi section, behind an ideal transformer at its first end."""
    first, second, resistance, reactance, charging, ratio, degrees, status = _columns(row, _BRANCH)
    near, far = _bus_at(buses, first, row), _bus_at(buses, second, row)
    if status not in (0, 1):
        raise refusal(f"a branch's status is 1 or 0, not {status:g}", row.span)
    if not status or _Kind.ISOLATED in (near.kind, far.kind):
        return
    if not (resistance or reactance):
        hint = "merge its two buses, or give it a small reactance"
        raise refusal("this branch has no impedance", row.span, hint)
    series = 1 / complex(resistance, reactance)
    tap = cmath.rect(ratio or 1, math.radians(degrees))
    near.admittances[near.number] += (series + 0.5j * charging) / abs(tap) ** 2
    near.admittances[far.number] -= series / tap.conjugate()
    far.admittances[near.number] -= series / tap
    far.admittances[far.number] += series + 0.5j * charging
    near.shifts.append((far.number, -cmath.phase(tap)))
    far.shifts.append((near.number, cmath.phase(tap)))


def _settle_kinds(buses: dict[int, _Bus], file: str) -> Iterator[str]:
    """Apply MATPOWER's rules for the types, with a note for each that may surprise."""
    for bus in buses.values():
        if not bus.set_points:
            bus.kind = _Kind.PQ
        elif bus.kind != _Kind.PQ and len(set(bus.set_points)) > 1:
            yield (
                f"the generators at bus {bus.number} hold different voltages, so the last one's, "
                f"{bus.set_points[-1]:g}, is used"
            )
    if all(bus.kind != _Kind.SLACK for bus in buses.values()):
        first = next((bus for bus in buses.values() if bus.kind == _Kind.PV), None)
        if first is None:
            hint = "give type 3 to a bus with a generator in service"
            raise InputError(f"{file} has no slack bus", hint=hint)
        first.kind = _Kind.SLACK
        yield f"no slack bus has a generator in service, so bus {first.number} is the slack"


def _unloaded_angles(buses: dict[int, _Bus]) -> dict[int, float]:
    """Each bus's angle: a slack's, plus the phase shifts on the path from it that has least shift.

    A shifter inside a mesh only steers power and turns no bus by its full angle, so a path
    around it is preferred. Between equal paths, that from the earlier slack is taken.
    """
    slacks = (bus for bus in buses.values() if bus.kind == _Kind.SLACK)
    pending = [(0.0, rank, bus.number, bus.angle) for rank, bus in enumerate(slacks)]
    angles: dict[int, float] = {}
    while pending:
        total, rank, number, angle = heapq.heappop(pending)
        if number not in angles:
            angles[number] = angle
            for other, shift in buses[number].shifts:
                heapq.heappush(pending, (total + abs(shift), rank, other, angle + shift))
    if stranded := [number for number in buses if number not in angles]:
        raise refusal(
            f"no branch in service leads from a slack bus to bus {listing([*map(str, stranded)])}",
            buses[stranded[0]].span,
            "connect the island, give it a slack, or mark its buses as isolated (type 4)",
        )
    return angles


def _program(file: str, buses: dict[int, _Bus], base: float, notes: list[str]) -> Program:
    angles = _unloaded_angles(buses)
    voltages = {number: Reference(f"V[{number}]") for number in buses}
    slacks = [bus for bus in buses.values() if bus.kind == _Kind.SLACK]
    others = [bus for bus in buses.values() if bus.kind != _Kind.SLACK]
    definitions = [
        Assignment(voltages[bus.number], _number(cmath.rect(bus.set_points[-1], bus.angle), bus))
        for bus in slacks
    ]
    equations: list[Equation] = []
    for bus in others:
        current = Reference(f"I[{bus.number}]")
        terms = ((_number(y, bus).value, voltages[k]) for k, y in sorted(bus.admittances.items()))
        definitions.append(Assignment(current, weighted_sum(terms)))
        equations += _balance(bus, voltages[bus.number], current, base)
    names = [voltages[bus.number].name for bus in others]
    flat = tuple(_number(cmath.rect(1, angles[bus.number]), bus) for bus in others)
    stored = (Number(bus.magnitude * cmath.rect(1, bus.angle), bus.span) for bus in others)
    return Program(
        file,
        tuple(Declaration(name, is_complex=True) for name in names),
        tuple(equations),
        definitions=tuple(definitions),
        start=(Assignment(EVERY_UNKNOWN, flat[0] if len(set(flat)) == 1 else Table(flat)),),
        stored_voltages=tuple(stored),
        polar=frozenset(names),
        notes=tuple(notes),
    )


def _balance(bus: _Bus, voltage: Reference, current: Reference, base: float) -> list[Equation]:
    """Q or |V| depends most on re(V), and P on im(V), so this order gives a strong diagonal."""
    power = Product(((False, voltage), (False, Call("conj", current))))
    active = Equation(Call("re", power), _number(bus.injection.real / base, bus), span=bus.span)
    if bus.kind == _Kind.PV:
        squared = Power(Number(bus.set_points[-1]), Number(2))
        return [Equation(Call("abs2", voltage), squared, span=bus.span), active]
    reactive = _number(bus.injection.imag / base, bus)
    return [Equation(Call("im", power), reactive, span=bus.span), active]


def _number(value: complex, bus: _Bus) -> Number:
    if not cmath.isfinite(value):
        raise refusal(f"the values at bus {bus.number} are too large for floating point", bus.span)
    return Number(simplest(value))
