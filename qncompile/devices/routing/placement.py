"""Choosing the part of a lattice that a circuit runs on."""

from qncompile.devices.targets.spec import TargetSpec

# Regions grow a qubit at a time, and this many of the best are kept at each size (a beam search).
# It is a rule of thumb: time grows in proportion, and a wider beam may find a better region.
_BEAM = 60


def best_regions(target: TargetSpec, width: int, entanglers: int, count: int) -> list[list[int]]:
    """Up to `count` connected sets of `width` qubits: compact, and with low errors."""
    share = 2 * entanglers / width  # the entanglers that a typical qubit takes part in

    def cost(region: frozenset[int]) -> tuple[float, list[int]]:
        qubits = sorted(region)
        ends = [target.error_between(a, b) for a in qubits for b in target.neighbours[a] & region]
        mean_error = sum(sorted(ends)) / max(len(ends), 1)
        sparsity = 2 * len(region) / max(len(ends), 1)  # fewer edges force more swaps
        on_edges = len(region) * share * mean_error * sparsity
        # An entangler brings about 2 pulses to a qubit, which fail at 1.5 times the infidelity.
        on_qubits = sum(q.readout + 3 * share * q.one_qubit for q in map(target.errors_of, qubits))
        return on_edges + on_qubits, qubits

    beam = [frozenset({qubit}) for qubit in target.neighbours]
    for _ in range(width - 1):
        grown = {
            region | {added}
            for region in beam
            for qubit in region
            for added in target.neighbours[qubit] - region
        }
        # An island of good qubits that is too small is a dead end.
        viable = [region for region in grown if target.island_sizes[min(region)] >= width]
        beam = sorted(viable, key=cost)[:_BEAM]
    return [sorted(region) for region in sorted(beam, key=cost)[:count]]
