"""Amplitude estimation on simulated Grover circuits, and what mid-circuit flags gain."""

from dataclasses import replace

import numpy as np

import qncompile
from qncompile import devices as backends
from qncompile import ir
from qncompile.compiler.artifact.placement import Placement
from qncompile.compiler.readout.grover import Schedule
from qncompile.compiler.readout.likelihood import estimate_amplitude, tally
from qncompile.compiler.readout.sampling import Sampling
from qncompile.frontend import parse
from qncompile.gates.simulators.choice import simulate
from qncompile.gates.synthesis.synthesiser import Synthesiser
from tests import systems

from .tables import print_table

TRIALS = 200
DEVICE = backends.load_target("quantinuum/h2-2")


def scaling(rng):
    """The success amplitudes of the steps of five random systems."""
    schedule, cases = Schedule((0, 1, 2, 4, 8, 16, 32, 64), 100), []
    for seed in range(5):
        built = qncompile.estimate(parse(systems.random_system(3, seed)), epsilon=0.2)
        experiments = schedule.experiments(
            Synthesiser()(built.ir), built._artifact.compilation.plan.program
        )
        chances = [(e, simulate(e.program, "sparse")) for e in experiments]
        cases.append((np.linalg.norm(ir.realised(built.ir)) / built.ir.scale, chances))
    for used in range(2, len(schedule.powers) + 1, 2):
        errors, covered = [], 0
        for truth, chances in cases * TRIALS:
            found = estimate_amplitude(
                (e.design, a.counts(e.program, e.design.shots, rng)) for e, a in chances[:used]
            )
            errors.append(abs(found.value - truth))
            covered += found.low <= truth <= found.high
        queries = schedule.shots * sum(2 * power + 1 for power in schedule.powers[:used])
        error = np.median(errors)
        plain = (
            0.6745 * np.mean([np.sqrt(1 - truth**2) for truth, _ in cases]) / (2 * np.sqrt(queries))
        )
        yield (
            f"{queries:,}",
            f"{error:.1e}",
            f"{error * queries:.1f}",
            f"{plain:.1e}",
            f"{covered / len(errors):.1%}",
        )


def flags(rng, shots=10**8):
    """So many shots that only the bias from errors is left."""
    system = parse(systems.broyden(8))
    for label, mid_circuit, reads_errors in [
        ("Scratch not read", False, False),
        ("Scratch read at the end", False, True),
        ("Mid-circuit", True, True),
    ]:
        built = qncompile.build(system, inversion="qsvt", epsilon=0.3, mid_circuit=mid_circuit)
        step, reference = built._artifact.experiments
        where = Placement.of(built.manifest["readout"], system.size, system)
        exact = ir.realised(built.ir)[where.index, 0] / built.ir.scale
        grover = Schedule((1,), shots).experiments(
            Synthesiser()(built.ir), built._artifact.compilation.plan.program
        )[0]
        counts = [noisy(each, shots, rng, reads_errors) for each in (reference, grover)]
        decoded = (
            Sampling()
            .decode([(replace(reference.design, shots=shots), counts[0])], where.index)
            .amplitudes
        )
        hits, misses = tally(grover.design, counts[1])
        ideal = np.sin(3 * np.arcsin(np.linalg.norm(exact))) ** 2
        yield (
            label,
            step.program.qubits,
            f"{np.linalg.norm(decoded - exact) / np.linalg.norm(exact):.1%}",
            f"{abs(hits / (hits + misses) - ideal):.3f}",
            f"{1 - (hits + misses) / shots:.0%}",
        )


def noisy(experiment, shots, rng, reads_errors):
    counts = backends.run_noisy(
        backends.compile_program(experiment.program, DEVICE), DEVICE, shots, rng
    )
    ignored = 0 if reads_errors else sum(1 << bit for bit in experiment.design.error_bits)
    merged = {}
    for outcome, number in counts.items():
        merged[outcome & ~ignored] = merged.get(outcome & ~ignored, 0) + number
    return merged


def run():
    rng = np.random.default_rng(0)
    header = [
        "Queries",
        "Median error",
        "Error times queries",
        "Plain sampling",
        "95% intervals cover",
    ]
    print_table(header, scaling(rng))
    header = [
        "Measurement",
        "Qubits",
        "Bias of the step",
        "Bias after one Grover iterate",
        "Discarded there",
    ]
    print_table(header, flags(rng))
