"""A measured program, and the description of it that a manifest keeps."""

from dataclasses import dataclass
from typing import Any

from qncompile.gates.circuit.model import Program


@dataclass(frozen=True)
class Design:
    """What a circuit is for, and how to read its bits.

    Amplitude estimation counts a hit where the first `hit_bits` data bits are all 0, after
    `power` Grover iterates.
    """

    name: str
    role: str
    shots: int
    bits: int
    data_bits: tuple[int, ...]
    error_bits: tuple[int, ...]
    hit_bits: int = 0
    power: int = 0
    component: int | None = None

    @property
    def flag_mask(self) -> int:
        return (1 << self.bits) - 1 - sum(1 << bit for bit in self.data_bits)


@dataclass(frozen=True)
class Experiment:
    design: Design
    program: Program

    @classmethod
    def of(cls, name: str, role: str, shots: int, program: Program, **details: Any) -> "Experiment":
        bits = (program.bits, program.data_bits, program.error_bits)
        return cls(Design(name, role, shots, *bits, **details), program)
