"""A sampler whose counts say nothing, to show that a search takes its steps from counts alone."""

import numpy as np

from qncompile.runtime.sampling.samplers import LocalSampler


def feed_uniform_noise(monkeypatch, *, flags_pass=False):
    """Every outcome becomes equally likely. With `flags_pass`, only the data bits are noise."""

    def counts(rng, design):
        outcomes = 2 ** (len(design.data_bits) if flags_pass else design.bits)
        if outcomes <= design.shots:
            drawn = rng.multinomial(design.shots, np.full(outcomes, 1 / outcomes))
            return dict(enumerate(drawn.tolist()))
        seen, times = np.unique(rng.integers(outcomes, size=design.shots), return_counts=True)
        return dict(zip(seen.tolist(), times.tolist(), strict=True))

    def run(self, experiments):
        return [counts(self.rng, each.design) for each in experiments]

    monkeypatch.setattr(LocalSampler, "run", run)
