"""An exact simulator for circuits that repeat themselves, as QSVT and Grover iterates do.

After a few queries such a circuit reaches no new basis state. So each stretch of gates is compiled
once, into sparse matrices on the states that reach it, and every later use is a few products of a
matrix and a vector. Gates that only permute basis states, such as Toffolis, then cost nothing.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from qncompile.gates.circuit.metrics import per_subroutine, use_counts
from qncompile.gates.circuit.model import Call, Program, Subroutine
from qncompile.gates.simulators.execution import Accepted, data_qubits, free_qubits, stage_by_stage
from qncompile.gates.simulators.fusion import Action, Step, fused, phase_of, within
from qncompile.gates.simulators.sparse import applied, require_width
from qncompile.gates.simulators.state import NEGLIGIBLE, Keys, State, gathered
from qncompile.support.errors import LimitError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Stretch: TypeAlias = tuple[Step | Call, ...]
"""Steps and short calls in a row, none of which has an angle that changes between uses."""

_MAX_QUBITS = 18  # not counting scratch, so that a vector has at most 2^18 entries
_MAX_ENTRIES = 2**25  # in all matrices: 700 MB
_MAX_SECONDS = 600  # a longer estimate leaves the program to another simulator
# A call of up to this many steps is compiled into its caller's stretch. A longer one gets matrices
# of its own, which all its callers share. It is a rule of thumb.
_SHORT_CALL = 32
_PRODUCT_OVERHEAD = 4_000  # entries that take as long as starting one more product
# Timed on one core, on power grids and dense matrices. A stretch is compiled about four times.
_SECONDS_PER_USE = 1e-5  # to start one product of a matrix and a vector
_SECONDS_PER_PHASE = 1e-4  # to start one step whose angle changes between uses
_SECONDS_PER_AMPLITUDE = 4e-9  # in either of those
_COMPILING_PER_STEP = 4e-4  # seconds
_COMPILING_PER_AMPLITUDE = 6e-7  # seconds in a step that mixes states; any step adds a twentieth


@dataclass(eq=False)
class _Support:
    """The basis states that a vector's entries stand for, and what was compiled for them."""

    keys: Keys
    routes: dict[object, "_Route"] = field(default_factory=dict)
    cases: dict[object, Keys] = field(default_factory=dict)


class _Route(NamedTuple):
    """A compiled stretch: its matrices in order, and the basis states that they lead to."""

    matrices: list["csr_array"]
    end: _Support


class CompiledSimulator:
    def seconds(self, program: Program) -> float:
        if (qubits := free_qubits(program)) > _MAX_QUBITS:
            raise LimitError(f"{qubits} qubits are too many to compile matrices for")
        seconds, size = 0.0, 2**qubits
        roots = [stage.body for stage in program.stages]
        for subroutine, uses in use_counts(*roots).items():
            parts = _parts(subroutine) if subroutine in roots or _is_opened(subroutine) else []
            for part, count in Counter(parts).items():
                if isinstance(part, Step):
                    seconds += uses * count * (_SECONDS_PER_PHASE + _SECONDS_PER_AMPLITUDE * size)
                elif not isinstance(part, Call):
                    steps, mixing = _counts(part)
                    per_product = _SECONDS_PER_USE + _SECONDS_PER_AMPLITUDE * size
                    seconds += uses * count * (1 + mixing) * per_product
                    seconds += steps * _COMPILING_PER_STEP
                    seconds += (mixing + steps / 20) * size * _COMPILING_PER_AMPLITUDE
        if seconds > _MAX_SECONDS:
            raise LimitError(
                f"simulating the whole circuit would take about {seconds:,.0f} seconds"
            )
        return seconds

    def accepted(self, program: Program) -> Accepted:
        require_width(program.qubits)
        (keys, amplitudes), discarded = stage_by_stage(program, _Run().run, State.basis(0))
        data = State(gathered(keys, data_qubits(program)), amplitudes)
        return Accepted(data, discarded, "the sparse simulator")


class _Run:
    def __init__(self) -> None:
        self._supports: dict[bytes, _Support] = {}
        self._entries = 0
        self._rng = np.random.default_rng(0)

    def run(self, subroutine: Subroutine, state: State) -> State:
        self._support, self._vector = self._interned(state.keys), state.amplitudes
        self._open(Call(subroutine, tuple(range(subroutine.width))))
        return State(self._support.keys, self._vector).pruned()

    def _open(self, call: Call) -> None:
        parts = _parts(call.subroutine)
        for part in reversed(parts) if call.inverse else parts:
            if isinstance(part, Call):
                for _ in range(part.times):
                    self._open(within(call, part))
            elif isinstance(part, Step):
                self._turn(part, call)
            else:
                self._follow(part, call)
        if call.subroutine.phase:
            self._vector = self._vector * phase_of(call)

    def _turn(self, step: Step, call: Call) -> None:
        """A step whose angles depend on the call's argument: as a rule, a projector phase."""
        action, support = step.action(call.argument, call.inverse), self._support
        if action.mixes or action.flips.any():
            self._follow((step,), call, call.argument)
            return
        wires = tuple(call.qubits[wire] for wire in (step.target, *step.controls))
        if wires not in support.cases:
            support.cases[wires] = gathered(support.keys, wires).astype(np.intp)
        self._vector = self._vector * action.phases.ravel()[support.cases[wires]]

    def _follow(self, stretch: Stretch, call: Call, argument: float = 0.0) -> None:
        routes, use = self._support.routes, (stretch, call.qubits, call.inverse, argument)
        if (route := routes.get(use)) is None:
            route = routes[use] = self._compiled(stretch, call)
        for matrix in route.matrices:
            self._vector = np.asarray(matrix @ self._vector)
        self._support = route.end

    def _compiled(self, stretch: Stretch, call: Call) -> _Route:
        from scipy.sparse import csr_array

        # Where a random vector ends in 0, every vector does, so those states can be dropped.
        probe = np.exp(2j * np.pi * self._rng.random(len(self._support.keys)))
        matrices: list[csr_array] = []
        # Each entry's new key and its phase, after the steps that followed the last matrix.
        moved = State(self._support.keys, np.ones(len(probe), complex))
        for each in _unrolled(stretch, call):
            if isinstance(each, complex):
                moved = State(moved.keys, moved.amplitudes * each)
            elif not each.action.mixes:
                moved = applied(each.action, each.target, each.controls, moved)
            else:
                keys, matrix = _mixing(each, moved)
                probe = matrix @ probe
                if not (kept := np.abs(probe) > NEGLIGIBLE).all():
                    keys, matrix, probe = keys[kept], matrix[kept], probe[kept]
                moved = State(keys, np.ones(len(keys), complex))
                self._append(matrices, matrix)
        # In a fixed order, a set of states is recognised when it comes back.
        order, size = np.argsort(moved.keys), len(probe)
        sorting = csr_array((moved.amplitudes[order], order, np.arange(size + 1)), (size, size))
        self._append(matrices, sorting)
        return _Route(matrices, self._interned(moved.keys[order]))

    def _append(self, matrices: list["csr_array"], matrix: "csr_array") -> None:
        """Multiply it into the last one, if the product is quicker to apply than the two."""
        if matrices:
            product = matrix @ matrices[-1]
            if product.nnz <= matrix.nnz + matrices[-1].nnz + _PRODUCT_OVERHEAD:
                self._entries -= matrices.pop().nnz
                matrix = product
        matrices.append(matrix)
        self._entries += matrix.nnz
        if self._entries > _MAX_ENTRIES:
            raise LimitError(f"the circuit's matrices have over {_MAX_ENTRIES:,} entries")

    def _interned(self, keys: Keys) -> _Support:
        return self._supports.setdefault(keys.tobytes(), _Support(keys))


class _Placed(NamedTuple):
    action: Action
    target: int
    controls: list[int]


def _unrolled(items: Sequence[Step | Call], call: Call) -> Iterator[_Placed | complex]:
    """Each step on the program's qubits, and each global phase."""
    for item in reversed(items) if call.inverse else items:
        if isinstance(item, Step):
            target, *controls = (call.qubits[wire] for wire in (item.target, *item.controls))
            yield _Placed(item.action(call.argument, call.inverse), target, controls)
            continue
        inner = within(call, item)
        yield from _unrolled(fused(item.subroutine), inner)
        if item.subroutine.phase:
            yield phase_of(inner)


def _mixing(step: _Placed, moved: State) -> tuple[Keys, "csr_array"]:
    """The states that a step leads to, and its matrix after the phases of `moved`."""
    from scipy.sparse import csc_array

    bit, size = np.uint64(1 << step.target), len(moved.keys)
    bases, pair = np.unique(moved.keys & ~bit, return_inverse=True)
    cases = gathered(moved.keys, step.controls)
    entries = step.action.matrices[cases, :, moved.keys >> step.target & 1]
    rows = 2 * pair[:, None] + np.arange(2)
    matrix = csc_array(
        ((entries * moved.amplitudes[:, None]).ravel(), rows.ravel(), 2 * np.arange(size + 1)),
        (2 * len(bases), size),
    ).tocsr()
    matrix.eliminate_zeros()
    return np.column_stack([bases, bases | bit]).ravel(), matrix


@per_subroutine
def _parts(subroutine: Subroutine) -> list[Stretch | Step | Call]:
    """Stretches, and between them the parametric steps and the calls that are compiled apart."""

    def stands_alone(item: Step | Call) -> bool:
        if isinstance(item, Step):
            return item.is_parametric
        return item.times > 1 or _is_opened(item.subroutine)

    parts: list[Stretch | Step | Call] = []
    for alone, group in groupby(fused(subroutine), stands_alone):
        items = tuple(group)
        parts += items if alone else [items]
    return parts


@per_subroutine
def _is_opened(subroutine: Subroutine) -> bool:
    is_plain = all(type(part) is tuple for part in _parts(subroutine))
    return not is_plain or _counts(fused(subroutine))[0] > _SHORT_CALL


def _counts(items: Sequence[Step | Call]) -> tuple[int, int]:
    """How many steps these apply, and how many of them mix basis states."""
    each = [
        (1, item.action().mixes) if isinstance(item, Step) else _counts(fused(item.subroutine))
        for item in items
    ]
    return sum(steps for steps, _ in each), sum(mixing for _, mixing in each)
