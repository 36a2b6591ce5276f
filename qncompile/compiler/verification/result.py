"""What `verify` found."""

from dataclasses import dataclass, field


@dataclass
class Verification:
    """What `verify` found.

    Attributes
    ----------
    passed : bool
        Whether everything was checked, and nothing is wrong.
    faults : list of str
        What is wrong.
    unchecked : list of str
        What could not be decided either way.
    method : str
        How the step was simulated.
    error : float or None
        The distance from Newton's iterate, as a fraction of the step's length.
    success_probability : float or None
        The simulated chance that a shot is kept.

    Examples
    --------
    >>> import qncompile
    >>> _ = qncompile.build("circle_line", epsilon=0.01).write("out")
    >>> found = qncompile.verify("out")
    >>> found.faults, found.unchecked, found.error < 0.01
    ([], [], True)
    """

    method: str = "not simulated"
    error: float | None = None
    success_probability: float | None = None
    faults: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.faults and not self.unchecked
