"""A device's own cost model: the price of a shot, times the shots that noise makes necessary."""

from dataclasses import dataclass

from qncompile.devices.noise.fidelity import rough_fidelity, rough_pulses_and_entanglers
from qncompile.devices.targets.target import Target
from qncompile.gates.cost.two_qubit import TwoQubitGates

_TIE_BREAK = 1e-9  # per gate, so that the shorter circuit wins where only shots are charged
_LEAST_FIDELITY = 0.02  # below it every circuit is noise, and they are ranked by price alone


@dataclass(frozen=True, eq=False)
class DevicePrice(TwoQubitGates):
    """Gates are counted in CX, and a shot in the target's currency."""

    target: Target

    @property
    def overhead(self) -> float:
        return self.target.price.per_job if self.target.price else super().overhead

    def shot(self, gates: float, qubits: int) -> float:
        """Errors shrink the signal by the fidelity, so it takes 1 / fidelity^2 times the shots."""
        target, tariff, price = self.target, self.target.price, super().shot(gates, qubits)
        cx = int(min(gates, 1e12))
        if tariff:
            pulses, entanglers = rough_pulses_and_entanglers(target, cx, qubits)
            price = tariff.per_shot + 2 * qubits * tariff.per_spam_operation + _TIE_BREAK * gates
            price += pulses * tariff.per_one_qubit_gate + entanglers * tariff.per_two_qubit_gate
        fidelity = rough_fidelity(target, cx, qubits)
        return price / max(fidelity, _LEAST_FIDELITY) ** 2
