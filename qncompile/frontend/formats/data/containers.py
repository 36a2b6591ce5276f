"""Opening a file that may be text, compressed text, or an array that NumPy or SciPy saved."""

import bz2
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qncompile.frontend.formats.data import workspaces
from qncompile.frontend.syntax.source import Source, listing
from qncompile.support.errors import InputError, LimitError
from qncompile.support.text import FILE_BYTES, STANDARD_INPUT, decode, read_bytes

_NPY, _ZIP, _GZIP = b"\x93NUMPY", b"PK\x03\x04", b"\x1f\x8b"
_BZIP2 = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P)")  # the first block, or the end
_UNPACKED_BYTES = 4 * FILE_BYTES  # of a .npz archive, so that a small file cannot fill the memory


class SavedArray(NamedTuple):
    name: str
    array: Any
    """A NumPy array or a SciPy sparse matrix."""


def opened(path: str | Path, name: str | None = None) -> Source | SavedArray:
    """The content of a file, or of standard input for "-", known by its first bytes."""
    name = STANDARD_INPUT if str(path) == "-" else name or str(path)
    data = read_bytes(path)
    if (data.startswith(_GZIP) or _BZIP2.match(data)) and len(data) <= FILE_BYTES:
        data = _unpacked(data, name)
    workspaces.refuse_binary(data, name)
    if not data.startswith((_NPY, _ZIP)) or len(data) > FILE_BYTES:
        return Source(name, decode(data, name))
    try:
        return SavedArray(name, _array(data, name))
    except InputError:
        raise
    except Exception as error:  # a damaged header or archive can raise almost anything
        cause = f"{name} is damaged, or holds pickled Python objects, which are never loaded"
        hint = "save numbers with numpy.save or scipy.sparse.save_npz"
        raise InputError(cause, hint=hint) from error


def _unpacked(data: bytes, name: str) -> bytes:
    """The decompressed data, cut one byte past the size limit so that an excess shows."""
    packed, is_gzip = io.BytesIO(data), data.startswith(_GZIP)
    try:
        with gzip.open(packed) if is_gzip else bz2.open(packed) as file:
            return file.read(FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        cause = f"{name} is a damaged {'gzip' if is_gzip else 'bzip2'} file"
        raise InputError(cause, hint="is the file complete?") from error


def _array(data: bytes, name: str) -> Any:
    if data.startswith(_NPY):
        return np.load(io.BytesIO(data), allow_pickle=False)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if not all(member.filename.endswith(".npy") for member in members):
        raise InputError(f"{name} is not a text file", hint="save it as plain text, in UTF-8")
    if sum(member.file_size for member in members) > _UNPACKED_BYTES:
        raise LimitError(f"{name} unpacks to more than the limit of {_UNPACKED_BYTES >> 20} MiB")
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if {"format", "shape", "data"} <= set(arrays):
            return _sparse(data)
        if len(arrays) != 1:
            cause = f"{name} holds several arrays ({listing(list(arrays))})"
            raise InputError(cause, hint="save each one in a file of its own")
        return next(iter(arrays.values()))


def _sparse(data: bytes) -> Any:
    from scipy.sparse import load_npz

    matrix = load_npz(io.BytesIO(data))
    if hasattr(matrix, "check_format"):  # SciPy's compiled code trusts the indices
        matrix.check_format(full_check=True)
    return matrix
