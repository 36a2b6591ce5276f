"""The NumPy files that `--save` writes: one vector, or a row for each point of a path."""

import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from qncompile.support.files import Guard, write_atomically

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# The .npy format has no field for the program that wrote it. But its header may be padded to any
# multiple of 64 bytes, and NumPy pads these to 128. So a longer one marks the file as ours, and its
# length is the version of the layout.
_VECTOR, _PATH = 448, 512


def is_saved_vector(content: bytes) -> bool:
    return content.startswith((_opening(_VECTOR), _opening(_PATH)))


def save_vector(path: Path, vector: "NDArray[np.float64]", guard: Guard) -> None:
    _save(path, _VECTOR, b"%d," % len(vector), [vector], guard)


def save_path(
    path: Path, rows: "Iterable[NDArray[np.float64]]", shape: tuple[int, int], guard: Guard
) -> None:
    """Only one row at a time is in memory."""
    _save(path, _PATH, b"%d, %d" % shape, rows, guard)


def _opening(length: int) -> bytes:
    magic = b"\x93NUMPY\x01\x00" + (length - 10).to_bytes(2, "little")
    return magic + b"{'descr': '<f8', 'fortran_order': False, 'shape': ("


def _save(
    path: Path, length: int, shape: bytes, rows: "Iterable[NDArray[np.float64]]", guard: Guard
) -> None:
    guard.check(path, is_saved_vector)
    header = (_opening(length) + shape + b"), }").ljust(length - 1) + b"\n"
    write_atomically(path, itertools.chain([header], (r.astype("<f8").tobytes() for r in rows)))
