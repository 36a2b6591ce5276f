"""Simulation subroutine by subroutine, for circuits that are too deep or wide to follow whole.

Each block encoding with many flags is simulated once, and then replaced by a `StandIn`. Where that
would not be exact, the subroutine is *opened*: simulated gate by gate after all. `stand_in.py`
explains the trials that find this out.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from qncompile.gates.circuit.model import Call, Program, Subroutine, subroutines
from qncompile.gates.circuit.peephole import basis_kept
from qncompile.gates.simulators.execution import Accepted, data_qubits, free_qubits, stage_by_stage
from qncompile.gates.simulators.fusion import Step, fused
from qncompile.gates.simulators.sparse import SparseSimulator, require_clean_scratch
from qncompile.gates.simulators.stand_in import TRIAL_BIT, StandIn, marks_of, probe
from qncompile.gates.simulators.state import Amplitudes, State, gathered, mask_of
from qncompile.support import limits
from qncompile.support.errors import LimitError

_MAX_DATA_QUBITS = 10  # of a replaced subroutine, whose block is a dense matrix: 1024 by 1024
_MAX_TRIALS = 2 ** (64 - TRIAL_BIT)
_AGREEMENT = 1e-8  # in 2-norm; trials that differ by less differ only by rounding
_SECONDS_TO_REOPEN = 60  # if opening subroutines would take longer, the simulator gives up
# Timed on one core.
_SECONDS_PER_STEP = 6e-5
_SECONDS_TO_MOVE = 1e-8  # for each amplitude, in a step that only permutes basis states
_SECONDS_TO_MIX = 1e-7  # for each amplitude, in any other step
_FLAG_QUBITS = 4  # the flags made states about 2^4 times the size of their data


class _InexactError(Exception):
    """The result depends on more than the blocks of the subroutines that were replaced."""


class PartwiseSimulator:
    """`trusted` is for circuits that come straight from synthesis. Their subroutines are known
    to use flags and scratch correctly, so only the top level is tested, where staging may have
    inlined a query."""

    def __init__(self, *, trusted: bool = False) -> None:
        self._trusted = trusted
        self._stand_ins: dict[Subroutine, StandIn] = {}

    def seconds(self, program: Program, opened: Collection[Subroutine] = ()) -> float:
        roots = [stage.body for stage in program.stages]
        work = _work(roots, opened)
        data = len(program.data_bits)
        qubits = dict.fromkeys(roots, min(free_qubits(program), data + _FLAG_QUBITS))
        qubits |= {p: 2 * len(p.data) + _FLAG_QUBITS for p in work if _is_replaced(p, opened)}
        if (total := sum(work[part][0] for part in qubits)) > limits.SPARSE_GATES:
            raise LimitError(
                f"{total:,} fused gates to simulate; the limit is {limits.SPARSE_GATES:,}"
            )
        return sum(
            work[part][0] * _SECONDS_PER_STEP + work[part][1] * 2**width
            for part, width in qubits.items()
        )

    def accepted(self, program: Program) -> Accepted:
        opened: set[Subroutine] = set()
        while True:
            try:
                return self._accepted(program, opened)
            except _InexactError as error:
                opened |= _outermost((stage.body for stage in program.stages), opened)
                if self.seconds(program, opened) > _SECONDS_TO_REOPEN:
                    cause = f"{error}, and the circuit is too large to simulate whole"
                    raise LimitError(cause) from None

    def stand_in(self, subroutine: Subroutine) -> StandIn:
        if subroutine not in self._stand_ins:
            self._stand_ins[subroutine] = self._simulated(subroutine)
        return self._stand_ins[subroutine]

    def _simulated(self, subroutine: Subroutine) -> StandIn:
        wires = _flag_wires([subroutine], ())
        trials = _Trials(self, wires, subroutine.width + len(subroutine.data))
        # Untrusted text may not start its fresh wires in 0, so every column is simulated.
        block = trials.block(subroutine if self._trusted else replace(subroutine, fresh=()))
        marks: list[Amplitudes] = []
        start, whole = probe(subroutine), tuple(range(subroutine.width))
        for inverse, matrix in ((False, block), (True, block.conj().T)):
            wanted = State(start.keys, matrix @ start.amplitudes)
            for is_first in trials.rounds(1 if self._trusted else None):
                state = trials.open(Call(subroutine, whole, inverse), trials.copies(start))
                require_clean_scratch(subroutine, state)
                kept = state.where_zero(subroutine.flags + subroutine.scratch)
                trials.require_agreement(kept, wanted, subroutine)
                marks += [marks_of(subroutine, state)] if is_first else []
        return StandIn(subroutine, block, np.array(marks))

    def _accepted(self, program: Program, opened: Collection[Subroutine]) -> Accepted:
        roots = [stage.body for stage in program.stages]
        wires = _flag_wires(roots, opened)
        trials = _Trials(self, wires, program.qubits, opened)
        discarded = 0.0
        for _ in trials.rounds(3 if self._trusted else None):
            start = trials.copies(State.basis(0))
            state, tripped = stage_by_stage(program, trials.run, start)
            discarded = max(discarded, tripped / len(start.keys))
            # Amplitude estimation reads flags as data, and asks only whether they are all 0.
            kept = state.where_zero(wires if self._trusted else ())
            trials.require_agreement(kept, trials.first(kept), roots[0])
        state = trials.first(state)
        data = State(gathered(state.keys, data_qubits(program)), state.amplitudes)
        parts = len(self._stand_ins) if wires else 0
        return Accepted(data, discarded, "the sparse simulator", parts)


class _Trials(SparseSimulator):
    """Runs with stand-ins, whose flags are among `wires`."""

    def __init__(
        self,
        parts: PartwiseSimulator,
        wires: Sequence[int],
        width: int,
        opened: Collection[Subroutine] = (),
    ) -> None:
        if wires and width > TRIAL_BIT:
            raise LimitError(f"a subroutine needs {width} qubits to simulate; at most {TRIAL_BIT}")
        self._parts, self._opened = parts, opened
        self._basic = [0, 2**TRIAL_BIT - 1, *(1 << wire for wire in wires)] if wires else [0]
        self._masks = np.array(self._basic, np.uint64)
        self._met: Counter[int] = Counter()

    def rounds(self, limit: int | None) -> Iterator[bool]:
        """Set up each round of trials, and tell whether it is the first.

        In the first, stand-ins raise their last flag, all their flags, and each flag alone. In
        the second, they raise the flags that they most often found raised together. With a
        `limit`, there are just that many trials.
        """
        self._masks, self._met = np.array(self._basic[:limit], np.uint64), Counter()
        yield True
        if self._met and not limit:
            common = [flags for flags, _ in self._met.most_common(_MAX_TRIALS - 1)]
            self._masks = np.array([0, *common], np.uint64)
            yield False

    def call(self, call: Call, state: State) -> State:
        subroutine = call.subroutine
        if not _is_replaced(subroutine, self._opened):
            return self.open(call, state)
        dirty = state.keys & mask_of(call.qubits[wire] for wire in subroutine.scratch) > 0
        if np.linalg.norm(state.amplitudes[dirty]) > _AGREEMENT:
            raise _InexactError(f"{subroutine.name} is given scratch qubits that are not 0")
        met = self.first(state).keys & mask_of(call.qubits[wire] for wire in subroutine.flags)
        self._met.update(np.unique(met[np.bitwise_count(met) > 1]).tolist())
        return self._parts.stand_in(subroutine).apply(call, state, self._masks)

    def copies(self, state: State) -> State:
        numbers = np.arange(len(self._masks), dtype=np.uint64)[:, None] << TRIAL_BIT
        keys = (numbers | state.keys).astype(np.uint64)
        return State(keys.ravel(), np.tile(state.amplitudes, len(numbers)))

    def first(self, state: State) -> State:
        return state.where_zero(range(TRIAL_BIT, 64) if len(self._masks) > 1 else ())

    def require_agreement(self, found: State, wanted: State, caller: Subroutine) -> None:
        if len(self._masks) > 1 and not found.distance(self.copies(wanted)) <= _AGREEMENT:
            raise _InexactError(f"{caller.name} depends on more than the blocks of what it calls")


def _is_replaced(subroutine: Subroutine, opened: Collection[Subroutine]) -> bool:
    small = subroutine.is_wide and len(subroutine.data) <= _MAX_DATA_QUBITS
    return small and subroutine not in opened


def _calls(subroutine: Subroutine) -> list[Call]:
    return [op for op in subroutine.operations if isinstance(op, Call)]


def _outermost(callers: Iterable[Subroutine], opened: Collection[Subroutine]) -> set[Subroutine]:
    """The replaced subroutines that these reach without passing through another."""
    callees = {call.subroutine for caller in callers for call in _calls(caller)}
    replaced = {callee for callee in callees if _is_replaced(callee, opened)}
    return replaced | _outermost(callees - replaced, opened) if callees else set()


def _flag_wires(roots: Sequence[Subroutine], opened: Collection[Subroutine]) -> list[int]:
    """The wires of the roots that some stand-in takes as a flag."""
    known: dict[Subroutine, set[int]] = {}

    def within(caller: Subroutine) -> set[int]:
        if caller not in known:
            _require_clean_wires(caller, opened)
            known[caller] = {
                qubits[wire]
                for callee, qubits in {call[:2] for call in _calls(caller)}
                for wire in (callee.flags if _is_replaced(callee, opened) else within(callee))
            }
        return known[caller]

    return sorted(set().union(*map(within, roots)))


def _require_clean_wires(caller: Subroutine, opened: Collection[Subroutine]) -> None:
    """A flag that one call may have raised must be read before a stand-in takes it as a flag,
    as scratch or as a fresh wire. Only the terms of a sum share flags, each under a control."""
    raised: set[int] = set()
    for op in caller.operations:
        if not isinstance(op, Call):
            raised.difference_update(op.qubits)
            continue
        callee, flags = op.subroutine, {op.qubits[wire] for wire in op.subroutine.flags}
        if _is_replaced(callee, opened):
            is_controlled = basis_kept(op, op.qubits[0]) == "z"
            clean = [*callee.scratch, *(() if op.inverse else callee.fresh)]
            clean += () if is_controlled else callee.flags
            if any(op.qubits[wire] in raised for wire in clean):
                raise _InexactError(f"{caller.name} gives {callee.name} flags that may be raised")
        raised = raised.difference(op.qubits) | flags


def _work(
    roots: Sequence[Subroutine], opened: Collection[Subroutine]
) -> dict[Subroutine, tuple[int, float]]:
    """For one use of each subroutine, its steps and stand-ins, and their time per amplitude."""
    work: dict[Subroutine, tuple[int, float]] = {}
    for subroutine in subroutines(*roots):
        steps, seconds = 0, 0.0
        for item, count in Counter(fused(subroutine)).items():
            if isinstance(item, Step):
                each = 1, _SECONDS_TO_MIX if item.action().mixes else _SECONDS_TO_MOVE
            else:
                is_replaced, count = _is_replaced(item.subroutine, opened), count * item.times
                each = (1, 3 * _SECONDS_TO_MIX) if is_replaced else work[item.subroutine]
            steps, seconds = steps + count * each[0], seconds + count * each[1]
        work[subroutine] = steps, seconds
    return work
