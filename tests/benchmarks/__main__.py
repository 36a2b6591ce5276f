"""Prints the tables of docs/benchmarks.md."""

import argparse
import sys

from . import corpus, gates, readout, speed

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
parser.add_argument(
    "suite", nargs="?", default="gates", choices=["gates", "speed", "readout", "corpus"]
)
parser.add_argument("--check", action="store_true", help="gates: fail if a count has risen")
parser.add_argument("--record", action="store_true", help="gates: store the counts for --check")
for peer in gates.PEERS:
    parser.add_argument(
        f"--{peer}", default=sys.executable, metavar="PYTHON", help=f"one that has {peer}"
    )
arguments = parser.parse_args()

if arguments.check or arguments.record:
    sys.exit(gates.record() if arguments.record else gates.check())
if arguments.suite == "gates":
    gates.run({peer: getattr(arguments, peer) for peer in gates.PEERS})
else:
    sys.exit({"speed": speed, "readout": readout, "corpus": corpus}[arguments.suite].run())
