"""What `verify` found."""

from dataclasses import dataclass, field


@dataclass
class Verification:
    """`method` says how the step was simulated, and `error` is relative to the step's length.

    `faults` lists what is wrong, and `unchecked` what could not be decided either way.
    """

    method: str = "not simulated"
    error: float | None = None
    success_probability: float | None = None
    faults: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.faults and not self.unchecked
