"""Where a program is to run."""

from msgspec import field

from qncompile.devices.targets.backend import Backend
from qncompile.devices.targets.spec import TargetSpec


class Target(TargetSpec, frozen=True, kw_only=True):
    """A device, a simulator or a portable format, with the back end that compiles for it."""

    backend: Backend = field(name="vendor")
