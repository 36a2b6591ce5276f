"""Reads a built folder back, simulates its text, and compares that with Newton's method."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from qncompile.compiler.artifact import manifest as manifests
from qncompile.compiler.artifact.folder import altered_files
from qncompile.compiler.artifact.placement import Placement, values_at
from qncompile.compiler.artifact.schema import CircuitEntry, Manifest
from qncompile.compiler.verification.figures import circuit_faults, manifest_faults
from qncompile.compiler.verification.least_squares import least_squares_iterate
from qncompile.compiler.verification.linear import length
from qncompile.compiler.verification.newton import Iterate, newton_iterate
from qncompile.compiler.verification.observed import expected_readings
from qncompile.compiler.verification.readouts import READS_OUT, SimulatedStep, design_faults
from qncompile.compiler.verification.result import Verification
from qncompile.compiler.verification.stored import read_circuit
from qncompile.devices import ProgramMismatchError
from qncompile.devices.portable.reader import UnreadableError
from qncompile.frontend import Vector
from qncompile.gates.simulators.execution import Accepted, DirtyScratchError
from qncompile.gates.simulators.state import Amplitudes
from qncompile.step.accuracy import Basis
from qncompile.support.errors import InputError, LimitError, SingularJacobianError
from qncompile.support.progress import doing

_LISTED_AMPLITUDES = 2**24  # bounds memory: a vector of these takes 256 MiB
# Of epsilon. If the simulation and the classical solve may together be off by more, and that could
# change the verdict, the error is reported as unchecked.
_TOLERATED_DOUBT = 0.1


def verify_folder(folder: Path) -> Verification:
    doing("reading the manifest")
    return _Verifier(folder, manifests.read_manifest(folder)).run()


class _Verifier:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self._folder, self._manifest, self._result = folder, manifest, Verification()
        self._system, self._target = manifests.system_of(manifest), manifests.target_of(manifest)
        self._miscounted: list[str] = []  # listed after any fault in the amplitudes
        # The stated error of a family's form is a sum of bounds, so the true one may be lower.
        self._is_reduced = manifest["accuracy"]["basis"] in (Basis.BOUNDED, Basis.ESTIMATED)
        # Vendors' optimisers drop rotations that are nearly 0.
        self._agreement = 3e-5 if self._target.is_native else min(1e-6, manifest["epsilon"])

    def run(self) -> Verification:
        manifest, result = self._manifest, self._result
        (first, *others), step = manifest["circuits"], None
        with self._checking("circuit.qasm"):
            step = self._step(first)
        for entry in others:
            name = f"{entry['name']}.qasm"
            with self._checking(name):
                simulate = self._read(entry)
                if step is None or entry["role"] not in READS_OUT:
                    raise LimitError("there is no simulated step to compare it with")
                if not READS_OUT[entry["role"]](step, entry, simulate()):
                    result.faults.append(f"{name} does not read out the step of circuit.qasm")
        result.faults += self._miscounted
        result.faults += design_faults(manifest)
        result.faults += manifest_faults(manifest, self._system, self._target)
        altered = altered_files(manifest, self._folder)
        result.faults += [f"{name} changed after it was built" for name in altered]
        return result

    @contextmanager
    def _checking(self, name: str) -> Iterator[None]:
        try:
            yield
        except (UnreadableError, ProgramMismatchError, DirtyScratchError) as error:
            self._result.faults.append(str(error).partition("\n")[0])
        except SingularJacobianError as error:
            self._result.faults.append(f"Newton's step is not defined: {error.cause}")
        except LimitError as limit:
            self._result.unchecked.append(f"the amplitudes of {name}: {limit.cause}")

    def _read(self, entry: CircuitEntry) -> Callable[[], Accepted]:
        """Check the circuit's figures, and return the way to simulate it."""
        name, faults = f"{entry['name']}.qasm", self._result.faults
        doing(f"reading {name}")
        circuit = read_circuit(entry, self._folder, self._target)
        self._miscounted += circuit_faults(self._manifest, entry, circuit.figures)

        def simulate() -> Accepted:
            doing(f"simulating {name}")
            found = circuit.accepted()
            if found.discarded > self._agreement + found.precision:
                faults.append(f"{name} sets its error bits in {found.discarded:.3g} of all shots")
            return found

        return simulate

    def _step(self, entry: CircuitEntry) -> SimulatedStep:
        manifest, result = self._manifest, self._result
        simulate, data = self._read(entry), range(len(entry["data_bits"]))
        if 2 ** len(data) > _LISTED_AMPLITUDES:
            raise LimitError(
                f"there are 2^{len(data)}, and at most {_LISTED_AMPLITUDES:,} can be compared"
            )
        if manifest["unknowns"] > 2 ** len(data):
            raise InputError(f"{self._folder / manifests.FILE} is damaged: `unknowns` is wrong")
        found = simulate()
        result.method = f"whole, on {found.simulator}"
        if found.parts:
            result.method = f"subroutine by subroutine ({found.parts} parts)"
        readout = Placement.of(manifest["readout"], manifest["unknowns"], self._system)
        amplitudes, newton = self._against_newton(
            found.state.vector(data), found.precision, readout
        )
        self._check_probability(found, amplitudes, readout)
        readings, faults = expected_readings(
            manifest, self._system, readout, amplitudes.real, newton
        )
        result.faults += faults
        return SimulatedStep(amplitudes, readout.index, found.precision, self._agreement, readings)

    def _check_probability(
        self, found: Accepted, amplitudes: Amplitudes, readout: Placement
    ) -> None:
        """A shot whose index is the gauge only measures the step's length, and is no success."""
        on_gauge = float(abs(amplitudes[readout.index[-1]])) ** 2 if readout.has_gauge else 0
        self._result.success_probability = probability = max(found.state.chance - on_gauge, 0)
        claimed = self._manifest["resources"]["success_probability"]
        tolerance = 10 * self._agreement * probability + 2 * found.precision * probability**0.5
        if self._is_reduced:  # the step's length is off by no more than the step
            tolerance += 2 * self._manifest["epsilon"] * probability
        may_exceed = self._manifest["accuracy"].get("probability_is_bound") and claimed > 0
        if not (abs(probability - claimed) <= tolerance or (may_exceed and probability > claimed)):
            self._result.faults.append(
                f"the success probability is {probability:.6g}, and the manifest says {claimed:.6g}"
            )

    def _against_newton(
        self, amplitudes: Amplitudes, precision: float, readout: Placement
    ) -> tuple[Amplitudes, Vector]:
        """Decode as a user would. Returns the amplitudes, with the phase that they should have,
        and Newton's iterate."""
        manifest, faults = self._manifest, self._result.faults
        start, move, uncertainty = self._iterate()
        if len(start) != manifest["unknowns"]:
            raise InputError(f"{self._folder / manifests.FILE} is damaged: `unknowns` is wrong")
        doing("comparing the amplitudes with Newton's step")
        given = manifest["start"]
        listed = start if given == "formula" else values_at(given, np.arange(len(start)))
        if not np.allclose(listed, start, rtol=1e-12, atol=0):
            faults.append("start is not the start of the system")
        if readout.offset.any() and (readout.offset != listed).any():
            faults.append("readout.offset is neither 0 nor the start")
        if len(np.unique(readout.index)) < len(readout.index):
            faults.append("readout.index gives two unknowns the same amplitude")
        wanted, step = move + (start - readout.offset), length(move)
        if not step:
            raise SingularJacobianError("the start does not move")
        if self._target.is_native:  # native gates keep no global phase
            own = amplitudes[readout.index[: len(start)]]
            overlap = np.vdot(readout.scale / step * own, wanted / step)
            amplitudes = amplitudes * np.exp(1j * np.angle(overlap))
        read = amplitudes[readout.index]
        if readout.has_gauge:
            read, precision = _gauged(read, precision)
        error = length(readout.scale * read - wanted) / step
        doubt = (uncertainty + precision * float(np.abs(readout.scale).max())) / step
        self._judge(error, doubt)
        return amplitudes, start + move

    def _iterate(self) -> Iterate:
        steps = self._manifest["steps"]
        may_lack_inverse = self._manifest["options"].get("least_squares") and steps == 1
        found = least_squares_iterate(self._system) if may_lack_inverse else None
        return found or newton_iterate(self._system, steps)

    def _judge(self, error: float, doubt: float) -> None:
        """Both are relative to the step. `doubt` is how far off `error` itself may be."""
        result, epsilon = self._result, self._manifest["epsilon"]
        result.error, expected = error, self._manifest["accuracy"]["error"]
        if doubt > _TOLERATED_DOUBT * epsilon and not abs(error - epsilon) > doubt:
            result.unchecked.append(f"epsilon: the step's error is known only to {doubt:.1g}")
        elif not error <= epsilon < 1:
            result.faults.append(
                f"the step is {error:.3g} from Newton's, and epsilon is {epsilon:g}"
            )
        elif (
            expected is not None
            and not (self._is_reduced and error < expected)
            and not abs(error - expected) <= epsilon / 500 + self._agreement + doubt
        ):
            result.faults.append(f"the error is {error:.6g}, and the manifest says {expected:.6g}")


def _gauged(amplitudes: Amplitudes, precision: float) -> tuple[Amplitudes, float]:
    """Decode with a gauge g, the last amplitude: divide the others by g plus the norm of all, which
    is a stereographic projection. Also returns how far off the result may be."""
    divisor = max(length(amplitudes) + float(amplitudes[-1].real), 1e-100)
    return amplitudes[:-1] / divisor, precision / divisor
