"""The Python interface, which the command line is built on."""

from qncompile.api.building import build, estimate, node_qasm, verify, verify_node
from qncompile.api.report.drawing import Drawing
from qncompile.api.results import Build, Estimate, Solution
from qncompile.api.running import Result, run
from qncompile.api.solving import minimize, root, solve
from qncompile.api.starts import screen
from qncompile.api.sweeping import Sweep, sweep
from qncompile.compiler.verification import Verification
from qncompile.frontend import System, load
from qncompile.runtime.searches.loop import Round
from qncompile.runtime.searches.screening import Candidate

__all__ = [
    "Build", "Candidate", "Drawing", "Estimate", "Result", "Round", "Solution", "Sweep", "System",
    "Verification", "build", "estimate", "load", "minimize", "node_qasm", "root", "run", "screen",
    "solve", "sweep", "verify", "verify_node",
]  # fmt: skip
