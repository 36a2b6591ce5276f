"""The matrix of each gate that the back ends handle, up to a global phase."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.devices.native.program import NativeGate

Matrix: TypeAlias = NDArray[np.complex128]
GateSet: TypeAlias = Mapping[str, Callable[..., Matrix]]
"""The matrix of each gate, as a function of its angles."""


def rz(angle: float) -> Matrix:
    return np.array([[cmath.exp(-0.5j * angle), 0], [0, cmath.exp(0.5j * angle)]])


def pulse(angle: float, axis: float) -> Matrix:
    """A rotation about cos(axis) X + sin(axis) Y."""
    cos, sin = math.cos(angle / 2), -1j * math.sin(angle / 2)
    return np.array([[cos, sin * cmath.exp(-1j * axis)], [sin * cmath.exp(1j * axis), cos]])


def zz(angle: float) -> Matrix:
    return np.diag(np.exp(0.5j * angle * np.array([-1, 1, 1, -1])))


COMMON_GATES: GateSet = {
    "i": lambda: rz(0),
    "h": lambda: pulse(math.pi / 2, math.pi / 2) @ rz(math.pi),
    "x": lambda: pulse(math.pi, 0),
    "z": lambda: rz(math.pi),
    "rx": lambda angle: pulse(angle, 0),
    "ry": lambda angle: pulse(angle, math.pi / 2),
    "rz": rz,
    "zxz": lambda last, tilt, first: pulse(tilt, last) @ rz(last + first),
    "u1q": pulse,
    "rzz": zz,
    "cz": lambda: np.diag([1, 1, 1, -1 + 0j]),
    **dict.fromkeys(["cx", "cnot"], lambda: np.eye(4, dtype=complex)[[0, 1, 3, 2]]),
    "swap": lambda: np.eye(4, dtype=complex)[[0, 2, 1, 3]],
}


def gate_set(*common: str, **own: Callable[..., Matrix]) -> GateSet:
    return own | {name: COMMON_GATES[name] for name in common}


def matrix_of(gate: NativeGate, gates: GateSet = COMMON_GATES) -> Matrix:
    """One-qubit matrices have determinant 1; the first qubit is the highest bit of an index."""
    return gates[gate.name](*gate.angles)


def distance(first: Matrix, second: Matrix) -> float:
    """The distance between two vectors, ignoring a global phase."""
    return float(np.linalg.norm(first * np.exp(1j * np.angle(np.vdot(first, second))) - second))
