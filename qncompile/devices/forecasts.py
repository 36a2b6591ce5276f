"""What a run would cost and whether it would be worth it, before any money is spent."""

from dataclasses import dataclass
from enum import Enum, auto

from qncompile.devices.native.program import NativeFigures
from qncompile.devices.noise.fidelity import fidelity
from qncompile.devices.targets.checks import gate_limit
from qncompile.devices.targets.target import Target
from qncompile.support.errors import InputError

# Shares of error-free shots, as rules of thumb that only choose the words of a warning.
_NOISE_BELOW = 0.1
_BIASED_BELOW = 0.5
_FEW_ACCEPTED = 25  # fewer leave an error of 10% or more in every amplitude


class Concern(Enum):
    TOO_LONG = auto()
    NOISY = auto()
    FEW_ACCEPTED = auto()
    PRICE_UNKNOWN = auto()


@dataclass(frozen=True)
class Forecast:
    """`fidelity` is None without error rates, and `price` is None when it is not known.

    `shots` is what would be run and paid for: the request, raised to the device's minimum.
    """

    fidelity: float | None
    price: float | None
    currency: str
    jobs: int
    shots: int
    concerns: dict[Concern, str]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.concerns.values())


def forecast(
    native: NativeFigures, target: Target, *, shots: int, success_probability: float
) -> Forecast:
    """The fidelity, price and number of jobs for `shots` shots of one circuit."""
    jobs, paid_shots = jobs_and_shots(shots, native.gates, target)
    error_free = fidelity(native, target) if target.is_device else None
    concerns = {}
    if native.gates > gate_limit(target):
        concerns[Concern.TOO_LONG] = (
            f"the circuit has about {native.gates:,} native gates, and {target.name} takes at "
            f"most {gate_limit(target):,}"
        )
    if error_free is not None and error_free < _BIASED_BELOW:
        effect = "would be noise" if error_free < _NOISE_BELOW else "would be strongly biased"
        share = f"{error_free:.1%}" if error_free >= 0.001 else "less than 0.1%"
        concerns[Concern.NOISY] = (
            f"the result {effect}: with {native.two_qubit_gates:,} two-qubit gates on "
            f"{target.name}, {share} of shots are free of errors"
        )
    if (accepted := paid_shots * success_probability) < _FEW_ACCEPTED:
        concerns[Concern.FEW_ACCEPTED] = (
            f"only about {accepted:.2g} of {paid_shots:,} shots would be accepted"
        )
    if target.is_remote and target.price is None:
        concerns[Concern.PRICE_UNKNOWN] = (
            f"the cost is not known: {target.name} has no price per shot"
        )
    price = _price(native, target, jobs, paid_shots)
    return Forecast(error_free, price, target.currency, jobs, paid_shots, concerns)


def jobs_and_shots(shots: int, gates: int, target: Target) -> tuple[int, int]:
    """The fewest jobs that hold `shots`, and their shots once each has the minimum."""
    if shots < 1:
        raise InputError(f"the number of shots must be at least 1, not {shots}")
    jobs = -(-shots // max(target.shots_per_job(gates), target.min_shots))
    return jobs, max(shots, jobs * target.min_shots)


def _price(native: NativeFigures, target: Target, jobs: int, shots: int) -> float | None:
    tariff = target.price
    if tariff is None:
        return None if target.is_remote else 0.0
    spam_operations = native.qubits + len(native.measured_qubits) + native.resets
    per_shot = (
        tariff.per_shot
        + tariff.per_one_qubit_gate * native.one_qubit_gates
        + tariff.per_two_qubit_gate * native.two_qubit_gates
        + tariff.per_spam_operation * spam_operations
    )
    return round(jobs * tariff.per_job + shots * per_shot, 6)
