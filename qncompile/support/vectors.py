"""The NumPy file that `--save` writes."""

from pathlib import Path
from typing import TYPE_CHECKING

from qncompile.support.files import Guard, write_atomically

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# The .npy format has no field for the program that wrote it. But its header may be padded to any
# multiple of 64 bytes, and NumPy pads a vector's to 128, so a longer one marks the file as ours.
_HEADER_BYTES = 448
_MAGIC = b"\x93NUMPY\x01\x00" + (_HEADER_BYTES - 10).to_bytes(2, "little")
_LAYOUT = b"{'descr': '<f8', 'fortran_order': False, 'shape': ("


def is_saved_vector(content: bytes) -> bool:
    return content.startswith(_MAGIC + _LAYOUT)


def save_vector(path: Path, vector: "NDArray[np.float64]", guard: Guard) -> None:
    guard.check(path, is_saved_vector)
    header = (_MAGIC + _LAYOUT + b"%d,), }" % len(vector)).ljust(_HEADER_BYTES - 1) + b"\n"
    write_atomically(path, header + vector.astype("<f8").tobytes())
