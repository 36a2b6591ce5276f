"""Compile systems of nonlinear equations to quantum Newton circuits.

The public API is the names in `__all__` here and in `qncompile.ir`.
"""

from typing import TYPE_CHECKING, Any

from qncompile.support.errors import InputError, LimitError, QncompileError, ServiceError
from qncompile.support.version import __version__

if TYPE_CHECKING:
    from qncompile.api import (
        Build,
        Candidate,
        Drawing,
        Estimate,
        Result,
        Round,
        Solution,
        Sweep,
        System,
        Verification,
        build,
        estimate,
        load,
        minimize,
        node_qasm,
        root,
        run,
        screen,
        solve,
        sweep,
        verify,
        verify_node,
    )

__all__ = [
    "Build", "Candidate", "Drawing", "Estimate", "InputError", "LimitError", "QncompileError",
    "Result", "Round", "ServiceError", "Solution", "Sweep", "System", "Verification",
    "__version__", "build", "estimate", "load", "minimize", "node_qasm", "root", "run", "screen",
    "solve", "sweep", "verify", "verify_node",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """The compiler loads on first use, so that `qncompile --help` need not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module 'qncompile' has no attribute {name!r}")
    from qncompile import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
