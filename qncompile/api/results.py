"""What `estimate`, `build`, `solve` and `minimize` return."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from qncompile import devices as backends
from qncompile import ir
from qncompile.api.report import page, paths, summaries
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
from qncompile.support.vectors import save_path, save_vector

if TYPE_CHECKING:
    from pytket.circuit import Circuit


class Estimate:
    """The figures of a compiled step. `estimate` returns it.

    It prints as a table, and shows as one in a notebook.

    Attributes
    ----------
    manifest : dict
        The content of `manifest.json`.
    resources : dict
        The manifest's figures for the step's own circuit, such as `qubits`, `two_qubit_gates`,
        `depth` and `success_probability`.
    ir : ir.Node
        The optimised block encoding of the result, which is a column.

    Methods
    -------
    explain()
        What the optimiser did.
    report()
        A page with charts.

    Examples
    --------
    >>> import qncompile
    >>> qncompile.estimate("circle_line")
    <Estimate of circle_line: 2 qubits, 1 two-qubit gates>
    """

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
        """Say what each pass of the optimiser chose and saved.

        Returns
        -------
        str
            The table that `--explain` prints.

        Examples
        --------
        >>> import qncompile
        >>> "CX" in qncompile.estimate("circle_line").explain()
        True
        """
        compilation = self._artifact.compilation
        return summaries.explanation(compilation.decisions, compilation.plan.problem.cost.unit)

    def report(self) -> str:
        """Chart the step's polynomial, its gates and its price on devices.

        Returns
        -------
        str
            A self-contained HTML page. That of a `Build` also draws the circuit.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.estimate("circle_line").report()
        '<!DOCTYPE html>...'
        """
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
    """A compiled step with the text of its circuits. `build` returns it.

    It has all that an `Estimate` has.

    Attributes
    ----------
    qasm : str
        The text of `circuit.qasm`, the step's own circuit.
    files : dict
        The text of every file, the manifest included, by name.

    Methods
    -------
    write(folder)
        Write the files.
    stale_files(folder)
        Compare them with a folder.
    draw()
        Draw a circuit's top level.
    to_qiskit()
        A circuit for Qiskit.
    to_pytket()
        A circuit for pytket.
    to_braket()
        A circuit for Amazon Braket.

    Examples
    --------
    >>> import qncompile
    >>> sorted(qncompile.build("circle_line").files)
    ['circuit.qasm', 'manifest.json', 'reference.qasm']
    """

    @property
    def qasm(self) -> str:
        """The text of `circuit.qasm`."""
        return self._artifact.files["circuit.qasm"]

    @property
    def files(self) -> dict[str, str]:
        """The text of every file, the manifest included, by name."""
        return folders.texts(self._artifact)

    def write(self, folder: str | Path, *, force: bool = False) -> bool:
        """Write the files, unless they are up to date.

        Parameters
        ----------
        folder : str or path
            Where to write. It is made if need be.
        force : bool, default False
            Replace even a file that qncompile did not write.

        Returns
        -------
        bool
            Whether anything had to be written.

        Raises
        ------
        InputError
            If someone else's file is in the way, the folder has submitted jobs, or writing fails.

        Examples
        --------
        >>> import qncompile
        >>> built = qncompile.build("circle_line")
        >>> built.write("out"), built.write("out")
        (True, False)
        """
        guard = Guard(force=force, hint="choose another folder, or pass force=True")
        return folders.write_artifact(self._artifact, Path(folder), guard)

    def stale_files(self, folder: str | Path) -> list[str]:
        """Compare a folder with this build, as `qncompile build --check` does.

        Parameters
        ----------
        folder : str or path
            The folder, which is not changed.

        Returns
        -------
        list of str
            The files that `write` would change.

        Examples
        --------
        >>> import qncompile
        >>> built = qncompile.build("circle_line")
        >>> _ = built.write("out")
        >>> built.stale_files("out")
        []
        """
        return folders.stale_files(self._artifact, Path(folder))

    def draw(self, circuit: str = "circuit") -> Drawing:
        """Draw a circuit's top level, with its subroutines as boxes.

        For a device it shows the portable gates, before they are compiled to the device's own.

        Parameters
        ----------
        circuit : str, default "circuit"
            The name of one of the manifest's circuits, such as "reference".

        Returns
        -------
        Drawing
            It prints as text, and shows in a notebook.

        Raises
        ------
        InputError
            If there is no such circuit.

        Examples
        --------
        >>> import qncompile
        >>> print(qncompile.build("circle_line").draw())
        circle_line: the top level of circuit.qasm
             ┌─────────┐    ┌───────────┐  ░ ┌──────────────┐
        q_0: ┤ ry(-pi) ├──■─┤ ry(-pi/2) ├──░─┤ measure c[1] ├
             ├─────────┴┐ │ ├───────────┴┐ ░ ├──────────────┤
        q_1: ┤ ry(1.57) ├─■─┤ ry(-0.143) ├─░─┤ measure c[0] ├
             └──────────┘   └────────────┘ ░ └──────────────┘
        Data bits: c[0]. A shot is kept if every other bit reads 0.
        """
        return Drawing(self._artifact, circuit, self._program(circuit))

    def to_qiskit(self, circuit: str = "circuit") -> Any:
        """Give a circuit to Qiskit, in portable gates whatever the target.

        Parameters
        ----------
        circuit : str, default "circuit"
            As for `draw`.

        Returns
        -------
        qiskit.QuantumCircuit
            With its measurements.

        Raises
        ------
        InputError
            If there is no such circuit, or it has too many gates to expand.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.build("circle_line").to_qiskit().num_qubits
        2
        """
        from qiskit import qasm3

        program = self._program(circuit)
        backends.check_expandable(program)
        return qasm3.loads(write_qasm(program))

    def to_pytket(self, circuit: str = "circuit") -> "Circuit":
        """Give a circuit to pytket, in portable gates whatever the target.

        Parameters
        ----------
        circuit : str, default "circuit"
            As for `draw`.

        Returns
        -------
        pytket.Circuit
            With its measurements. Bit k is `c{k // 32}[k % 32]`.

        Raises
        ------
        InputError
            If there is no such circuit, or it has too many gates to expand.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.build("circle_line").to_pytket().n_qubits
        2
        """
        return backends.to_pytket(self._program(circuit))

    def to_braket(self, circuit: str = "circuit") -> Any:
        """Give a circuit to Amazon Braket's SDK, in portable gates whatever the target.

        Parameters
        ----------
        circuit : str, default "circuit"
            As for `draw`.

        Returns
        -------
        braket.circuits.Circuit
            Without its global phase. Bit k is the k-th character of an outcome.

        Raises
        ------
        InputError
            If there is no such circuit, it has too many gates to expand, or it measures
            mid-circuit.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.build("circle_line").to_braket().qubit_count
        2
        """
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
        """Write `vector()` as a NumPy file. For a path, write a row for each point that converged.

        Parameters
        ----------
        path : str or path
            The file to write.
        force : bool, default False
            Replace even a file that qncompile did not write.

        Raises
        ------
        InputError
            If someone else's file is in the way, or writing fails.

        Examples
        --------
        >>> import qncompile
        >>> import numpy as np
        >>> qncompile.solve("x^2 = 2", start=1).save("root.npy")
        >>> np.load("root.npy").round(4)
        array([1.4142])
        """
        self._save(Path(path), Guard(force=force, hint="choose another path, or pass force=True"))

    def _save(self, path: Path, guard: Guard) -> None:
        save_vector(path, self.vector(), guard)


@dataclass(frozen=True)
class Solution(VectorResult):
    """Where an iteration ended. `solve` and `minimize` return it.

    It prints as a table, and shows as one in a notebook.

    Attributes
    ----------
    converged : bool
        Whether `root` is the answer. If not, it is only the best point that was seen.
    root : dict
        The root, or the minimiser, by the name of each unknown. After a solve in modes it is
        empty if it would be long: use `vector`.
    residual : float
        The 2-norm of the equations at `root`, or of the gradient after `minimize`.
    iterations : tuple of Round
        What each round ran and reached, from every start that was tried.
    message : str
        Why it did not converge, or a note on the answer.
    warnings : tuple of str
        What else you should know about the input or the run.
    backend : str
        What ran the circuits.
    value : float or None
        The objective at `root`, after `minimize`.
    cost : dict
        The `shots`, `two_qubit_gates` and `price` of all rounds together, and the `currency` if
        the target's own circuits ran.
    observed : dict
        The `value` and `interval` of each observable.
    modes : tuple of int
        After a solve in modes, their number along each axis. Otherwise it is empty.
    step_bound : float or None
        After a solve in modes, a bound on Newton's next step, over the norm of the iterate.
    path : tuple of dict
        After a sweep or time steps, the `value`, `converged`, `root` and `observed` of each point,
        up to the first that failed. `converged` and `cost` then cover them all, and the other
        attributes describe the last.
    fold : float or None
        If a sweep stopped where the root turns back, an estimate of the parameter there.

    Methods
    -------
    vector()
        The root as an array.
    save(path)
        Write that array to a file.
    to_dict()
        The solution as plain data.
    report()
        A page with charts.

    Examples
    --------
    >>> import qncompile
    >>> solution = qncompile.solve("x^2 = 2", start=1)
    >>> solution.converged, round(solution.root["x"], 4)
    (True, 1.4142)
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
    path: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    fold: float | None = field(default=None, repr=False)
    _trail: paths.Trail | None = field(default=None, repr=False, compare=False)

    def vector(self) -> Array:
        """Give every unknown in one array.

        Returns
        -------
        numpy.ndarray
            One real vector, in the order of a manifest's `variables`.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.solve("x^2 = 2", start=1).vector().round(4)
        array([1.4142])
        """
        return self._answer.vector()

    def to_dict(self) -> dict[str, Any]:
        """Give what `qncompile solve --json` prints.

        Returns
        -------
        dict
            The attributes, with each complex value as [re, im].

        Examples
        --------
        >>> import qncompile
        >>> qncompile.solve("x^2 = 2", start=1).to_dict()["converged"]
        True
        """
        in_modes = {"modes": list(self.modes), "step_bound": summaries.finite(self.step_bound)}
        path = [each | {"root": summaries.plain_values(each["root"])} for each in self.path]
        return {
            "converged": self.converged,
            "root": summaries.plain_values(self.root),
            "residual": summaries.finite(self.residual),
            **({} if self.value is None else {"value": summaries.finite(self.value)}),
            "observed": self.observed,
            **(in_modes if self.modes else {}),
            **({"path": path} if path else {}),
            **({} if self.fold is None else {"fold": self.fold}),
            "iterations": [asdict(each) for each in self.iterations],
            "cost": self.cost,
            "message": self.message,
            "warnings": list(self.warnings),
            "backend": self.backend,
        }

    def report(self) -> str:
        """Chart any path, the root, the residual of each round, and the first round's circuit.

        Returns
        -------
        str
            A self-contained HTML page.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.solve("x^2 = 2", start=1).report()
        '<!DOCTYPE html>...'
        """
        residuals = [self._start_residual, *(each.residual for each in self.iterations)]
        found = "The root" if self.value is None else "The minimiser"
        what = found if self.converged else "The last iterate, which did not converge"
        profiles = list(profile_sections(self._system, self._answer, what))
        if self._trail:
            profiles[:0] = paths.sections(self._system, self.path, self._trail)
        return page.solve_page(self._system, self._summary(), residuals, self._first_step, profiles)

    def __str__(self) -> str:
        return summaries.as_text(*self._summary())

    def _repr_html_(self) -> str:
        return page.fragment(*self._summary())

    def _summary(self) -> summaries.Summary:
        if self._trail:
            return paths.summary(self._system, self.to_dict(), self._trail)
        return summaries.of_solution(self._system, self.to_dict())

    def _save(self, path: Path, guard: Guard) -> None:
        if self._trail is None:
            return super()._save(path, guard)
        roots = self._trail.roots
        shape = len(roots), len(self.vector())
        return save_path(path, (root.vector() for root in roots), shape, guard)
