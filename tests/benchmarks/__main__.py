"""Prints the tables of the documentation. A suite fails if a figure is past its limit."""

import argparse
import importlib
import sys

from . import gates, peers

SUITES = [
    "workloads",
    "peers",
    "sweeps",
    "gates",
    "families",
    "modes",
    "paths",
    "speed",
    "corpus",
    "hard_starts",
    "readout",
    "routers",
    "fault_tolerant",
]

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
parser.add_argument("suite", nargs="?", default="gates", choices=SUITES)
parser.add_argument("--check", action="store_true", help="fail if a gate count has risen")
parser.add_argument("--record", action="store_true", help="store the gate counts for --check")
parser.add_argument("--judge", action="store_true", help="for families: also simulate each")
for peer in peers.PEERS:
    parser.add_argument(
        f"--{peer}",
        default=sys.executable,
        metavar="PYTHON",
        help=f"for peers: one that has {peer}",
    )
arguments = parser.parse_args()

if arguments.check or arguments.record:
    sys.exit(gates.record() if arguments.record else gates.check())
if arguments.suite == "peers":
    sys.exit(peers.run({peer: getattr(arguments, peer) for peer in peers.PEERS}))
suite = importlib.import_module(f".{arguments.suite}", __package__)
if arguments.suite == "families":
    sys.exit(suite.main(arguments.judge))
sys.exit(suite.run() if hasattr(suite, "run") else suite.main())
