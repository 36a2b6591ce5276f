"""What `estimate`, `build`, `solve` and `minimize` return."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from qncompile import devices as backends
from qncompile import ir
from qncompile.api.report import page, summaries
from qncompile.api.report.drawing import Drawing
from qncompile.api.report.profiles import profile_sections
from qncompile.compiler.artifact import folder as folders
from qncompile.compiler.artifact.assembly import Artifact
from qncompile.compiler.artifact.compilation import Compilation
from qncompile.devices.portable.writer import write_qasm
from qncompile.frontend import System
from qncompile.gates.circuit.model import Program
from qncompile.ir.table import Array
from qncompile.runtime.answers.answer import Answer
from qncompile.runtime.searches.loop import Round
from qncompile.support.errors import InputError
from qncompile.support.files import Guard
from qncompile.support.vectors import save_vector

if TYPE_CHECKING:
    from pytket.circuit import Circuit


class Estimate:
    """The figures of a compiled step."""

    def __init__(self, artifact: Artifact) -> None:
        self._artifact = artifact

    @property
    def manifest(self) -> dict[str, Any]:
        """The content of `manifest.json`."""
        return cast(dict[str, Any], self._artifact.manifest)

    @property
    def resources(self) -> dict[str, Any]:
        return dict(self.manifest["resources"])

    @property
    def ir(self) -> ir.Node:
        """The optimised block encoding of the result, a column."""
        return self._artifact.compilation.plan.root

    def explain(self) -> str:
        """What each pass chose and saved."""
        compilation = self._artifact.compilation
        return summaries.explanation(compilation.decisions, compilation.plan.problem.cost.unit)

    def report(self) -> str:
        """A self-contained HTML page."""
        return page.step_page(self._artifact, self._drawing())

    def __str__(self) -> str:
        return summaries.as_text(*self._summary())

    def __repr__(self) -> str:
        qubits, gates = self.resources["qubits"], self.resources["two_qubit_gates"]
        size = f"{qubits} qubits, {gates:,} two-qubit gates"
        return f"<{type(self).__name__} of {self._artifact.system.name}: {size}>"

    def _repr_html_(self) -> str:
        return page.fragment(*self._summary())

    def _summary(self) -> summaries.Summary:
        return summaries.of_step(self._artifact.system, self._artifact.manifest)

    def _drawing(self) -> Drawing | None:
        """An estimate has no text to draw from, and may never have found its angles."""
        return None


class Build(Estimate):
    """A compiled step with the text of its circuits."""

    @property
    def qasm(self) -> str:
        """The text of `circuit.qasm`."""
        return self._artifact.files["circuit.qasm"]

    @property
    def files(self) -> dict[str, str]:
        """The text of every file, the manifest included, by name."""
        return folders.texts(self._artifact)

    def write(self, folder: str | Path, *, force: bool = False) -> bool:
        """Write the files unless they are up to date, and say whether that was needed.

        A file that qncompile did not write is replaced only with `force`.
        """
        guard = Guard(force=force, hint="choose another folder, or pass force=True")
        return folders.write_artifact(self._artifact, Path(folder), guard)

    def stale_files(self, folder: str | Path) -> list[str]:
        return folders.stale_files(self._artifact, Path(folder))

    def draw(self, circuit: str = "circuit") -> Drawing:
        return Drawing(self._artifact, circuit, self._program(circuit))

    def to_qiskit(self, circuit: str = "circuit") -> Any:
        """A `QuantumCircuit` in portable gates. `circuit` names one of the manifest's circuits."""
        from qiskit import qasm3

        program = self._program(circuit)
        backends.check_expandable(program)
        return qasm3.loads(write_qasm(program))

    def to_pytket(self, circuit: str = "circuit") -> "Circuit":
        return backends.to_pytket(self._program(circuit))

    def to_braket(self, circuit: str = "circuit") -> Any:
        return backends.to_braket(self._program(circuit))

    def _drawing(self) -> Drawing:
        return self.draw()

    def _program(self, name: str) -> Program:
        programs = {each.design.name: each.program for each in self._artifact.experiments}
        if name not in programs:
            raise InputError(
                f"there is no circuit {name!r}", hint=f"choose from {', '.join(programs)}"
            )
        return programs[name]


class VectorResult(ABC):
    """A result whose unknowns can be saved."""

    @abstractmethod
    def vector(self) -> Array: ...

    def save(self, path: str | Path, *, force: bool = False) -> None:
        """Write `vector()` as a NumPy file. Only with `force` is a foreign file replaced."""
        guard = Guard(force=force, hint="choose another path, or pass force=True")
        save_vector(Path(path), self.vector(), guard)


@dataclass(frozen=True)
class Solution(VectorResult):
    """Where an iteration ended. `root` is a root only if it `converged`.

    After `minimize`, `root` is the minimiser, `residual` the norm of the gradient and `value` the
    objective there. `cost` sums `shots`, `two_qubit_gates` and `price` over every round, and
    names the `currency` if the target's own circuits ran.
    `observed` has each observable's `value` and `interval`. After a solve in `modes`, which counts
    them along each axis, `root` is empty if it would be long: see `vector`. `step_bound` is then
    a bound on Newton's next step, over the norm of the iterate.
    """

    converged: bool
    root: dict[str, float | complex]
    residual: float
    iterations: tuple[Round, ...]
    message: str
    warnings: tuple[str, ...]
    backend: str
    value: float | None
    cost: dict[str, Any]
    observed: dict[str, dict[str, Any]]
    modes: tuple[int, ...]
    step_bound: float | None
    _system: System = field(repr=False, compare=False)
    _answer: Answer = field(repr=False, compare=False)
    _start_residual: float = field(repr=False)
    _first_step: Compilation | None = field(repr=False, compare=False)

    def vector(self) -> Array:
        """Every unknown, as one real vector in the order of a manifest's `variables`."""
        return self._answer.vector()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, with each complex value as [re, im]."""
        in_modes = {"modes": list(self.modes), "step_bound": summaries.finite(self.step_bound)}
        return {
            "converged": self.converged,
            "root": summaries.plain_values(self.root),
            "residual": summaries.finite(self.residual),
            **({} if self.value is None else {"value": summaries.finite(self.value)}),
            "observed": self.observed,
            **(in_modes if self.modes else {}),
            "iterations": [asdict(each) for each in self.iterations],
            "cost": self.cost,
            "message": self.message,
            "warnings": list(self.warnings),
            "backend": self.backend,
        }

    def report(self) -> str:
        """A self-contained HTML page."""
        residuals = [self._start_residual, *(each.residual for each in self.iterations)]
        found = "The root" if self.value is None else "The minimiser"
        what = found if self.converged else "The last iterate, which did not converge"
        profiles = profile_sections(self._system, self._answer, what)
        return page.solve_page(self._system, self._summary(), residuals, self._first_step, profiles)

    def __str__(self) -> str:
        return summaries.as_text(*self._summary())

    def _repr_html_(self) -> str:
        return page.fragment(*self._summary())

    def _summary(self) -> summaries.Summary:
        return summaries.of_solution(self._system, self.to_dict())
