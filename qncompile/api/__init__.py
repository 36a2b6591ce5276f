"""The Python interface, which the command line is built on."""

from qncompile.api.building import build, estimate, node_qasm, verify
from qncompile.api.results import Build, Estimate, Solution
from qncompile.api.running import Result, run
from qncompile.api.solving import minimize, solve
from qncompile.api.starts import screen
from qncompile.api.sweeping import Sweep, sweep
from qncompile.frontend import System, load
from qncompile.gates.synthesis.verifier import verify_node

__all__ = [
    "Build", "Estimate", "Result", "Solution", "Sweep", "System", "build", "estimate", "load",
    "minimize", "node_qasm", "run", "screen", "solve", "sweep", "verify", "verify_node",
]  # fmt: skip
