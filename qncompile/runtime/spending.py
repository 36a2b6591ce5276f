"""The one gate that every paid job passes: the cost limit, then the user's consent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qncompile.runtime.cloud import JobStore, Request
from qncompile.support.errors import InputError


@dataclass(frozen=True)
class Budget:
    """`max_cost` bounds all the jobs of a folder together, in the target's currency."""

    confirm: Callable[[str], bool]
    max_cost: float | None = None

    def __post_init__(self) -> None:
        if self.max_cost is not None and not self.max_cost >= 0:
            raise InputError(f"the cost limit must be 0 or more, not {self.max_cost}")

    def submit(
        self,
        store: JobStore,
        requests: Sequence[Request],
        warnings: Sequence[str],
        *,
        retry_failed: bool,
    ) -> bool:
        """Send what has not been sent, and say whether there was any."""
        due = store.unsent(requests, retry_failed=retry_failed)
        if not due:
            return False
        target, prices = store.target, [request.price for request in due]
        total = None if None in prices else sum(filter(None, prices))
        price = "an unknown price" if total is None else f"about {total:,.2f} {target.currency}"
        spent = store.spent()
        if self.max_cost is not None and (total is None or spent + total > self.max_cost):
            earlier = f" after {spent:,.2f} already spent" if spent else ""
            raise InputError(
                f"these jobs cost {price}{earlier}, and the limit is {self.max_cost:,.2f}; "
                "nothing more was sent",
                hint="raise --max-cost, or lower --shots",
            )
        shots = sum(request.shots for request in due)
        question = f"Send {shots:,} shots of {len(due)} circuit(s) to {target.name} for {price}?"
        if not self.confirm("".join(f"warning: {w}\n" for w in dict.fromkeys(warnings)) + question):
            raise InputError(
                f"the jobs, at {price}, were not confirmed, so nothing more was sent",
                hint="pass --yes to submit without being asked",
            )
        store.submit(requests, retry_failed=retry_failed)
        return True
