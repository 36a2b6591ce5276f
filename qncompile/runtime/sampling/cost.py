"""What a solve has cost, or would."""

from dataclasses import dataclass

from qncompile.devices import NativeFigures, Target, forecast


@dataclass(frozen=True)
class Cost:
    """Summed over every shot. `price` is in the target's currency, or None if it is not known."""

    shots: int = 0
    two_qubit_gates: int = 0
    price: float | None = 0.0

    @classmethod
    def of(cls, figures: NativeFigures, target: Target, shots: int) -> "Cost":
        if not shots:
            return cls()
        expected = forecast(figures, target, shots=shots, success_probability=1)
        return cls(expected.shots, expected.shots * figures.two_qubit_gates, expected.price)

    def __add__(self, other: "Cost") -> "Cost":
        known = self.price is not None and other.price is not None
        price = round((self.price or 0) + (other.price or 0), 6) if known else None
        return Cost(self.shots + other.shots, self.two_qubit_gates + other.two_qubit_gates, price)

    def __mul__(self, times: int) -> "Cost":
        price = self.price and round(self.price * times, 6)
        return Cost(self.shots * times, self.two_qubit_gates * times, price)
