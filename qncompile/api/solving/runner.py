"""Running one search to its end, and making a `Solution` of the outcome."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from warnings import warn

from qncompile.api.report import summaries
from qncompile.api.results import Solution
from qncompile.api.solving.machine import Machine
from qncompile.frontend import System
from qncompile.ir.table import Array
from qncompile.lowering.forms.form import MOST_READ_OUT
from qncompile.runtime.answers.answer import ListedAnswer
from qncompile.runtime.answers.observing import listed_values, observer
from qncompile.runtime.sampling.samplers import LocalSampler
from qncompile.runtime.sampling.waiting import Wait, WaitForecast
from qncompile.runtime.searches.loop import Search, iterate
from qncompile.runtime.searches.modes.finding import ModeFinding
from qncompile.runtime.searches.outlook import rounds_to_shrink
from qncompile.support.progress import Progress, doing, quiet

_LEFT_IN_MODES = 0.3  # about what a round leaves of the step; only the forecast of the wait uses it


@dataclass(frozen=True)
class Runner:
    machine: Machine
    max_iterations: int
    progress: Progress
    callback: Callable[[Array], object] | None = None

    def explicit(self, system: System, search: Search, rounds_left: Callable[[], int]) -> Solution:
        solution, x = self._solution(system, search, rounds_left), search.x
        doing("evaluating the answer")
        return replace(
            solution,
            root=system.named(x),
            observed=summaries.plain_intervals(listed_values(system, system.equations(), x)),
        )

    def in_modes(
        self, system: System, search: ModeFinding, rtol: float, inherited: float
    ) -> Solution:
        """`inherited` is an error of earlier time steps, which widens the intervals."""

        def rounds_left() -> int:
            return rounds_to_shrink(min(search.relative_step, 1), rtol, _LEFT_IN_MODES)

        observe = observer(system)  # refuses an observable before any shot is spent
        solution, point = self._solution(system, search, rounds_left), search.point
        doing("evaluating the answer")
        observed = observe(point, inherited + search.distance if solution.converged else None)
        return replace(
            solution,
            root=system.named(point.vector()) if system.size <= MOST_READ_OUT else {},
            observed=summaries.plain_intervals(observed),
            modes=point.coefficients.shape[1:],
            step_bound=search.relative_step,
            _answer=point,
        )

    def _warn_of_wait(self, wait: Wait) -> None:
        """Even a caller who follows no progress should hear of this."""
        text = summaries.of_wait(wait)
        if self.progress is quiet:
            warn(text, RuntimeWarning, stacklevel=2)
        self.progress(f"warning: {text}")

    def _solution(self, system: System, search: Search, rounds_left: Callable[[], int]) -> Solution:
        """All but the answer itself."""
        sampler, target = self.machine.sampler, self.machine.target
        start_residual = search.residual()
        outcome = iterate(
            search,
            sampler,
            max_iterations=self.max_iterations,
            noisy=self.machine.noisy,
            progress=self.progress,
            wait=WaitForecast(sampler, rounds_left, self._warn_of_wait),
            callback=self.callback,
        )
        warnings = list(system.warnings)
        if isinstance(sampler, LocalSampler) and target.is_remote:
            warnings.append(
                f"nothing was sent to {target.name}: this was a noiseless simulation; "
                "--noise adds a device's errors, and --submit runs on it"
            )
        unit = {} if isinstance(sampler, LocalSampler) else {"currency": target.currency}
        return Solution(
            converged=outcome.converged,
            root={},
            residual=outcome.residual,
            iterations=tuple(outcome.rounds),
            message=outcome.message,
            warnings=tuple(warnings),
            backend=sampler.description,
            value=None,
            cost=asdict(sampler.cost) | unit,
            observed={},
            modes=(),
            step_bound=None,
            _system=system,
            _answer=ListedAnswer(system, outcome.x),
            _start_residual=start_residual,
            _first_step=outcome.first,
        )
