"""What holds for every target of one vendor."""

from typing import ClassVar

from qncompile.devices.native.matrices import GateSet


class Vendor:
    """The facts about a vendor. Its `Backend` adds the operations."""

    vendor: ClassVar[str]  # what a target file calls it
    optional_keys: ClassVar[tuple[str, ...]] = ()  # that its target files may have
    gates: ClassVar[GateSet] = {}  # its native gates; none if it keeps the program's subroutines
    # One-qubit pulses for each native two-qubit gate: the mean over compiled QSVT circuits.
    pulses_per_entangler: ClassVar[float] = 0.0
    service: ClassVar[str] = ""  # the module of `runtime.cloud` that submits its jobs
    currency: ClassVar[str] = "USD"
    has_simulator: ClassVar[bool] = False  # one of the vendor's own, for noiseless local runs
