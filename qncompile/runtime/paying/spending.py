"""What every paid job must pass: the cost limit, the checks, then the user's consent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from qncompile.runtime.cloud import Item, JobStore, Request
from qncompile.support.errors import InputError
from qncompile.support.progress import doing


@dataclass
class Budget:
    """`max_cost` bounds all the jobs of a folder together, in the target's currency."""

    confirm: Callable[[str], bool]
    max_cost: float | None = None
    _wants_check: bool | None = None  # asked once, and kept for later rounds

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
        if not (due := store.unsent(requests, retry_failed=retry_failed)):
            return False
        doing(f"checking the jobs for {store.target.name}")
        price = self._affordable_price(store, due)
        lines = [f"warning: {warning}" for warning in dict.fromkeys(warnings)]
        lines += store.service.review(due)
        if self._checks_first(store):
            quotes = store.service.quotes(due)
            requests = [replace(request, quote=quotes.get(request.label)) for request in requests]
            due = store.unsent(requests, retry_failed=retry_failed)
            price = self._affordable_price(store, due)
            lines.append(f"{store.target.checker} accepts the circuits.")
        shots, circuits = sum(job.shots for _, job in due), len({job.label for _, job in due})
        lines.append(
            f"Send {shots:,} shots of {circuits} circuit(s) to {store.target.name} for {price}?"
        )
        if not self.confirm("\n".join(lines)):
            raise InputError(
                f"the jobs, at {price}, were not confirmed, so nothing more was sent",
                hint="pass --yes to submit without being asked",
            )
        doing(f"sending the jobs to {store.target.name}")
        store.submit(requests, retry_failed=retry_failed)
        return True

    def _checks_first(self, store: JobStore) -> bool:
        target = store.target
        if not (target.checker and store.options.syntax_check) or target.is_checker:
            return False
        if self._wants_check is None:
            question = f"First have {target.checker} check and price the circuits, for free?"
            self._wants_check = self.confirm(question)
        return self._wants_check

    def _affordable_price(self, store: JobStore, due: Sequence[Item]) -> str:
        """The price in words, unless it is past the limit."""
        target, prices = store.target, [job.price for _, job in due]
        if None in prices:
            if self.max_cost is not None:
                raise InputError(
                    f"the price of a job on {target.name} is not known beforehand, so the cost "
                    "limit cannot be enforced; nothing more was sent",
                    hint="leave out --max-cost, or give a [price] in a target file",
                )
            return "an unknown price"
        total, spent = sum(filter(None, prices)), store.spent()
        unit = target.currency
        price = f"about {total:,.2f} {unit}"
        if self.max_cost is not None and spent + total > self.max_cost:
            earlier = f" after {spent:,.2f} {unit} already spent" if spent else ""
            raise InputError(
                f"these jobs cost {price}{earlier}, and the limit is {self.max_cost:,.2f} {unit}; "
                "nothing more was sent",
                hint="raise --max-cost, or lower --shots",
            )
        return price
