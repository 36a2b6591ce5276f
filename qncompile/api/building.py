"""Compiling one step, and checking the result."""

from pathlib import Path
from typing import Any

from qncompile import ir
from qncompile.api.results import Build, Estimate
from qncompile.api.solving import whole_solve
from qncompile.api.starts import assumed_start, started
from qncompile.compiler.driver import compile_system
from qncompile.compiler.options import Options
from qncompile.compiler.verification import Verification, verify_folder
from qncompile.devices.portable.writer import write_qasm
from qncompile.frontend import Settings, StartLike, Variables
from qncompile.gates.circuit import staging
from qncompile.gates.synthesis import verifier
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.support.progress import Progress, doing, quiet, watched

# Forecasting a whole solve compiles another step, so beyond this size it waits to be asked.
_FORECAST_UNKNOWNS = 64


def build(
    system: object,
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    format: str = "auto",
    variables: Variables | None = None,
    rhs: object = None,
    progress: Progress = quiet,
    **options: Any,
) -> Build:
    """Compile Newton's method for a system into quantum circuits.

    Parameters
    ----------
    system : object
        The equations, in any form that `load` takes.
    start : str, path, number, sequence or mapping, optional
        The point that the step starts from, as for `load`. "auto" takes the best of `screen`.
    set, format, variables, rhs : optional
        As for `load`.
    progress : callable, optional
        Called with a line of text whenever there is news, as `print` can be.
    **options
        Any of the other parameters below. `estimate`, `sweep` and `solve` share them.

    Other Parameters
    ----------------
    steps : int, optional
        Newton steps in one circuit, with no measurement between them. The cost is exponential in
        this. The default is 1, and the limit is 8.
    epsilon : float, optional
        The error allowed, as a fraction of the distance from the start to Newton's iterate. The
        default is 0.01.
    target : str or path, optional
        The device or format to compile for, or a target file. `qncompile targets` lists them.
        The default is "qasm3".
    optimization : int, optional
        0 runs no pass, 1 finds structure, and 2 (the default) also searches for a cheaper circuit.
    lowering : str, optional
        How a step becomes a block encoding: "vector" (the default), or "paper" for Nghiem and
        Wei's own construction.
    form : str, optional
        Insists on one way to write the step's linear system: "explicit", "bands", "window",
        "waves" or "modes". The default, "auto", lets the compiler choose.
    inversion : str, optional
        Insists on one way to invert the Jacobian: "qsvt", "series", "reflection" or, for `solve`
        only, "regularised". The default is "auto".
    bounds : str, optional
        "classical" (the default) computes singular values and norms, and "quantum" estimates them
        by simulated circuits.
    sigma_min, sigma_max : float or sequence of float, optional
        Your own bounds on the singular values of the Jacobian, which is then not scaled. A
        sequence gives one for each step.
    no_trial : bool, optional
        Never solve the step classically. By default a classical trial run tunes the circuit.
    least_squares : bool, optional
        Accept more or fewer equations than unknowns. The circuit then applies the pseudo-inverse.
    readout : str, optional
        How the circuits measure the step: "sampling" (the default) or "amplitude-estimation".
    mid_circuit : bool, optional
        Measure each flag qubit (ancilla) once it is finished with, and reuse it. By default this
        is on for Quantinuum's devices only.
    max_qubits : int, optional
        The widest step to accept. By default it is the device's width.
    shots : int, optional
        Shots for each circuit. The default leaves an error of about 10% of the step, or 2% with
        amplitude estimation.
    seed : int, optional
        For sampling and random starts. The default is 0.

    Returns
    -------
    Build
        The circuits and their figures. Nothing is written until you call its `write`.

    Raises
    ------
    InputError
        If the system or an option is refused, or the Jacobian is singular at the start.
    LimitError
        If the circuit would be too large. `estimate` may still give its cost.

    Examples
    --------
    >>> import qncompile
    >>> built = qncompile.build(["x^2 + y^2 = 1", "y = x^3"], start=[0.9, 0.5], epsilon=1e-3)
    >>> built.manifest["variables"]
    ['x', 'y']
    >>> built.qasm.splitlines()[0]
    'OPENQASM 3.0;'
    """
    chosen = Options.of(options)
    with watched(progress, "reading the system"):
        loaded, *_ = started(system, start, set, format, chosen, progress, variables, rhs)
        doing("compiling")
        return Build(compile_system(loaded, chosen, emit=True))


def estimate(
    system: object,
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    format: str = "auto",
    variables: Variables | None = None,
    rhs: object = None,
    tol: float | None = None,
    progress: Progress = quiet,
    **options: Any,
) -> Estimate:
    """Give the figures that `build` would, without writing or expanding the circuit.

    It works for circuits that are far too large to build. If the system has no start, it assumes
    one, and says so in the manifest's warnings.

    Parameters
    ----------
    system : object
        The equations, in any form that `load` takes.
    start, set, format, variables, rhs, progress : optional
        As for `build`.
    tol : float, optional
        Also forecast a whole `solve` to this residual. For a device and up to 64 unknowns, that
        forecast is made even without `tol`.
    **options
        The other parameters of `build`.

    Returns
    -------
    Estimate
        The qubits, gates, shots and price.

    Raises
    ------
    InputError
        If the system or an option is refused.

    Examples
    --------
    >>> import qncompile
    >>> figures = qncompile.estimate("circle_line", tol=1e-6)
    >>> figures.resources["qubits"]
    2
    >>> "solve" in figures.manifest["forecast"]
    True
    """
    chosen = Options.of(options)
    with watched(progress, "reading the system"):
        loaded, *_ = started(system, start, set, format, chosen, progress, variables, rhs)
        warnings: list[str] = []
        if not loaded.has_start:
            loaded, *warnings = assumed_start(loaded)
        doing("compiling")
        artifact = compile_system(loaded, chosen, emit=False, warnings=warnings)
        on_device = artifact.compilation.target.is_device and loaded.size <= _FORECAST_UNKNOWNS
        if (tol is not None or on_device) and (expected := whole_solve(loaded, chosen, tol)):
            artifact.manifest["forecast"]["solve"] = expected
        return Estimate(artifact)


def verify(folder: str | Path) -> Verification:
    """Read a built folder back, simulate its text, and compare that with Newton's method.

    Parameters
    ----------
    folder : str or path
        A folder that `Build.write` or `qncompile build` wrote.

    Returns
    -------
    Verification
        What was found. A wrong circuit raises nothing, so look at `passed`.

    Raises
    ------
    InputError
        If the folder has no manifest that can be read.

    Examples
    --------
    >>> import qncompile
    >>> _ = qncompile.build("circle_line").write("out")
    >>> qncompile.verify("out").passed
    True
    """
    return verify_folder(Path(folder))


def verify_node(node: ir.Node) -> None:
    """Simulate a block encoding's circuit, and compare it with the matrix that it stands for.

    The adjoint and the controlled circuits are checked too, with their phases.

    Parameters
    ----------
    node : ir.Node
        A block encoding that is small enough to simulate.

    Raises
    ------
    AssertionError
        If they differ by more than `node.error`. It names the smallest faulty node.
    LimitError
        If the node is too large to check.

    Examples
    --------
    >>> from qncompile import ir
    >>> import qncompile
    >>> qncompile.verify_node(ir.Shift(2, 1))
    """
    verifier.verify_node(node)


def node_qasm(node: ir.Node) -> str:
    """Write any block encoding as OpenQASM 3.

    Parameters
    ----------
    node : ir.Node
        The block encoding.

    Returns
    -------
    str
        A program whose first qubits are the inputs. The outputs are measured into the first bits,
        and the block has been applied when all other bits read 0.

    Examples
    --------
    >>> from qncompile import ir
    >>> import qncompile
    >>> print(qncompile.node_qasm(ir.Column(ir.Table.of([3, 4]))))
    OPENQASM 3.0;
    ...
    c[0] = measure q[0];
    """
    circuit = Synthesiser()(node)
    return write_qasm(staging.deferred(circuit, circuit.data[: node.outputs]))
