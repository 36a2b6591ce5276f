"""Where the circuits of a solve run: the choice of sampler, and what it asks of the compiler."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qncompile.compiler.options import Options
from qncompile.devices import Target
from qncompile.devices.price_model import DevicePrice
from qncompile.gates.simulators.choice import SimulatorName
from qncompile.runtime.sampling.samplers import LocalSampler, NativeSampler, Sampler

# The widths that a step aims at, so that its readout can be simulated in the target's own gates.
_NOISY_QUBITS = 9  # as a density matrix, which has 4^qubits entries
_NATIVE_QUBITS = 14  # gate by gate, in the vendor's own simulator; a rule of thumb


@dataclass(frozen=True)
class Machine:
    """`settings` are fields of each round's `Problem`. Counts are `noisy` if they hold a device's
    errors, whether real or simulated."""

    sampler: Sampler
    target: Target
    noisy: bool = False
    settings: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def remote(cls, sampler: Sampler, target: Target) -> "Machine":
        return cls(sampler, target, target.is_device, device_settings(target))

    @classmethod
    def local(
        cls, options: Options, target: Target, simulator: SimulatorName, *, noise: bool
    ) -> "Machine":
        rng = np.random.default_rng(options.seed)
        # A local run is bounded by the simulator, long before the target's width.
        settings: dict[str, Any] = {"max_qubits": options.max_qubits}
        if noise:
            settings |= {"simulable_qubits": _NOISY_QUBITS} | device_settings(target)
            return cls(NativeSampler(rng, target), target, target.is_device, settings)
        if target.has_own_simulator and options.shots != 0:
            settings |= {"simulable_qubits": _NATIVE_QUBITS}
            return cls(NativeSampler(rng, target), target, settings=settings)
        return cls(LocalSampler(rng, simulator), target, settings=settings)


def device_settings(target: Target) -> dict[str, Any]:
    """On a device, the optimiser minimises the price in place of the gates."""
    return {"cost": DevicePrice(target)} if target.is_device else {}
