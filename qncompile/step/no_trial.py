"""What stands in for the trial run where the user has ruled it out."""

from typing import Any

from qncompile.step.trial import Trial
from qncompile.support.errors import LimitError


class NeedsTrialError(LimitError):
    def __init__(self) -> None:
        super().__init__(
            "only a trial run can tell how few modes, waves or points hold the step",
            hint="leave out --no-trial, or use `solve --readout modes`, which makes no trial run",
        )


class WithheldTrial(Trial):
    """Refuses whatever it is asked, so a form that needs a trial run is passed over."""

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_"):
            return super().__getattribute__(name)
        raise NeedsTrialError
