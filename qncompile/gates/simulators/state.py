"""A state as its non-zero amplitudes."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.support.errors import LimitError

Amplitudes: TypeAlias = NDArray[np.complex128]
Keys: TypeAlias = NDArray[np.uint64]

MAX_AMPLITUDES = 2**22  # 100 MB, at 24 bytes for an amplitude and its key
NEGLIGIBLE = 1e-13  # an amplitude this small is taken for rounding, and dropped


class State(NamedTuple):
    """Distinct basis indices, called keys, and their amplitudes."""

    keys: Keys
    amplitudes: Amplitudes

    @classmethod
    def basis(cls, *keys: int) -> "State":
        return cls(np.array(keys, np.uint64), np.ones(len(keys), complex))

    @property
    def chance(self) -> float:
        return float(np.vdot(self.amplitudes, self.amplitudes).real)

    def where_zero(self, wires: Iterable[int]) -> "State":
        kept = self.keys & mask_of(wires) == 0
        return State(self.keys[kept], self.amplitudes[kept])

    def vector(self, wires: Sequence[int]) -> Amplitudes:
        """The amplitudes by the index that `wires` spell. No other wire may vary."""
        vector = np.zeros(2 ** len(wires), complex)
        vector[gathered(self.keys, wires)] = self.amplitudes
        return vector

    def distance(self, other: "State") -> float:
        keys, place = np.unique(np.concatenate([self.keys, other.keys]), return_inverse=True)
        difference = np.zeros(len(keys), complex)
        np.add.at(difference, place, np.concatenate([self.amplitudes, -other.amplitudes]))
        return float(np.linalg.norm(difference))

    def pruned(self) -> "State":
        kept = np.abs(self.amplitudes) > NEGLIGIBLE
        if np.count_nonzero(kept) > MAX_AMPLITUDES:
            raise LimitError(f"the simulated state has over {MAX_AMPLITUDES:,} amplitudes")
        return State(self.keys[kept], self.amplitudes[kept])


def mask_of(wires: Iterable[int]) -> np.uint64:
    return np.uint64(sum(1 << wire for wire in set(wires)))


def gathered(keys: Keys, wires: Sequence[int]) -> Keys:
    """The number that each key holds on `wires`, least significant first."""
    numbers = np.zeros_like(keys)
    for shift, run in groupby(enumerate(wires), key=lambda pair: pair[1] - pair[0]):
        moved = keys >> shift if shift > 0 else keys << -shift  # neighbours move together
        numbers |= moved & mask_of(position for position, _ in run)
    return numbers


def scattered(numbers: Keys, wires: Sequence[int]) -> Keys:
    keys = np.zeros_like(numbers)
    for position, wire in enumerate(wires):
        keys |= (numbers >> position & 1) << wire
    return keys
