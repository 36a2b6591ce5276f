"""What a vendor's parser makes of our text, along the path on which every flag reads 0."""

from typing import NamedTuple, TypeAlias

from qncompile.devices.native.matrices import Matrix


class Apply(NamedTuple):
    """A matrix whose most significant index bit is `qubits[0]`."""

    matrix: Matrix
    qubits: tuple[int, ...]
    name: str = ""
    angles: tuple[float, ...] = ()


class Measure(NamedTuple):
    qubit: int
    bit: int


class Reset(NamedTuple):
    qubit: int


Instruction: TypeAlias = Apply | Measure | Reset
