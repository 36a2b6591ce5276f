"""What our swap search gains over Qiskit's Sabre."""

from unittest.mock import patch

import qncompile

from .tables import print_table

TARGET = "rigetti/cepheus-1-108q"
CASES = [("broyden", {"n": 4}), ("broyden", {"n": 8}), ("odd_degree", {}), ("three_quadrics", {})]


def figures(name, settings):
    manifest = qncompile.build(name, set=settings, target=TARGET).manifest
    return f"{manifest['resources']['two_qubit_gates']}, {manifest['forecast']['fidelity']:.2%}"


def rows():
    for name, settings in CASES:
        with patch("qncompile.devices.routing.router._SEARCH_BUDGET", 0):
            alone = figures(name, settings)
        yield (
            name + "".join(f", n = {n}" for n in settings.values()),
            alone,
            figures(name, settings),
        )


def run():
    print_table(["System", "Sabre alone: CZ, fidelity", "With the search"], rows())
