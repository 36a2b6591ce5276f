"""Reads a built folder back, simulates its text, and compares that with Newton's method."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from qncompile.artifact import manifest as manifests
from qncompile.artifact.assembly import portable_figures
from qncompile.artifact.experiments import Design
from qncompile.artifact.folder import altered_files, circuit_files
from qncompile.artifact.manifest import Manifest
from qncompile.artifact.readout import Readout, values_at
from qncompile.artifact.spot_check import spot_check
from qncompile.backends import ProgramMismatchError, accepted_amplitudes
from qncompile.circuit.model import Program
from qncompile.emit.reader import UnreadableError, read_qasm
from qncompile.lowering.frame import trial_run
from qncompile.lowering.linear import norm
from qncompile.lowering.problem import Point
from qncompile.simulators.choice import simulate
from qncompile.simulators.sparse import DirtyScratchError
from qncompile.simulators.state import Amplitudes, State
from qncompile.support.errors import InputError

_WHOLE_UNKNOWNS = 2**12


@dataclass
class Verification:
    """`method` says how the text was simulated. `error` is relative to the length of the step."""

    method: str = "not simulated"
    error: float | None = None
    success_probability: float | None = None
    faults: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.faults


def verify_folder(folder: Path) -> Verification:
    manifest = manifests.read_manifest(folder)
    result = Verification()
    try:
        _Verifier(folder, manifest, result).run()
    except (UnreadableError, ProgramMismatchError, DirtyScratchError) as error:
        result.faults.append(str(error).partition("\n")[0])
    result.faults += [
        f"{name} changed after it was built" for name in altered_files(manifest, folder)
    ]
    return result


class _Verifier:
    def __init__(self, folder: Path, manifest: Manifest, result: Verification) -> None:
        self._folder, self._manifest, self._result = folder, manifest, result
        self._system, self._target = manifests.system_of(manifest), manifests.target_of(manifest)
        # Vendors' optimisers drop rotations that are nearly 0.
        self._agreement = 1e-6 if self._target.vendor == "portable" else 3e-5

    def run(self) -> None:
        manifest, result = self._manifest, self._result
        step, *others = manifest["circuits"]
        stencil = self._system.stencil() if manifest["unknowns"] > _WHOLE_UNKNOWNS else None
        if stencil and self._target.vendor == "portable" and manifest["steps"] == 1:
            programs = {entry["role"]: self._program(entry) for entry in manifest["circuits"]}
            result.method, faults = spot_check(manifest, stencil, programs)
            result.faults += faults
            return
        if manifest["unknowns"] != len(self._system.real_names()):
            raise InputError(f"{self._folder / manifests.FILE} is damaged: `unknowns` is wrong")
        readout = Readout.of(manifest["readout"], manifest["unknowns"])
        state, result.method = self._simulated(step)
        amplitudes = self._check_step(state.vector(range(len(step["data_bits"]))), readout)
        for entry in others:
            design = manifests.design_of(entry)
            if not self._agrees(design, self._simulated(entry)[0], amplitudes, readout):
                result.faults.append(
                    f"{design.name}.qasm does not read out the step of circuit.qasm"
                )

    def _program(self, entry: Manifest) -> Program:
        text = circuit_files(entry, self._folder)[".qasm"]
        try:
            program = read_qasm(text, tuple(entry["data_bits"]))
            program = replace(program, error_bits=tuple(entry["error_bits"]))
        except UnreadableError as error:
            raise UnreadableError(f"{entry['name']}.qasm: {error.cause}") from None
        if entry["role"] == "step":
            found = portable_figures(program)
            for name in ("qubits", "two_qubit_gates", "gates", "depth"):
                if self._manifest["resources"].get(name) != getattr(found, name):
                    self._result.faults.append(f"resources.{name} should be {getattr(found, name)}")
        return program

    def _simulated(self, entry: Manifest) -> tuple[State, str]:
        if self._target.vendor != "portable":
            files = circuit_files(entry, self._folder)
            vector = accepted_amplitudes(files, self._target, entry["data_bits"])
            return State(np.arange(len(vector), dtype=np.uint64), vector), "whole, on Aer"
        found = simulate(self._program(entry))
        if found.parts:
            return found.state, f"subroutine by subroutine ({found.parts} parts)"
        return found.state, f"whole, on {found.simulator}"

    def _check_step(self, amplitudes: Amplitudes, readout: Readout) -> Amplitudes:
        manifest, result = self._manifest, self._result
        start = values_at(manifest["start"], np.arange(manifest["unknowns"]))
        moved = trial_run(Point(self._system.real_form(), start), manifest["steps"])
        wanted = moved + (start - readout.offset)
        if self._target.vendor != "portable":  # native gates keep no global phase
            overlap = np.vdot(readout.scale * amplitudes[readout.index], wanted)
            amplitudes = amplitudes * np.exp(1j * np.angle(overlap))
        missed = readout.scale * amplitudes[readout.index] - wanted
        result.error = error = norm(np.abs(missed)) / norm(moved)
        result.success_probability = probability = float(np.vdot(amplitudes, amplitudes).real)
        epsilon, expected = manifest["epsilon"], manifest["accuracy"]["error"]
        if not error <= epsilon:
            result.faults.append(
                f"the step is {error:.3g} from Newton's, and epsilon is {epsilon:g}"
            )
        elif expected is not None and abs(error - expected) > epsilon / 500 + self._agreement:
            result.faults.append(f"the error is {error:.6g}, and the manifest says {expected:.6g}")
        claimed = manifest["resources"]["success_probability"]
        is_bound = manifest["accuracy"].get("probability_is_bound")
        if not (
            math.isclose(probability, claimed, rel_tol=10 * self._agreement)
            or (is_bound and probability > claimed)
        ):
            cause = (
                f"the success probability is {probability:.6g}, and the manifest says {claimed:.6g}"
            )
            result.faults.append(cause)
        return amplitudes

    def _agrees(
        self, design: Design, state: State, amplitudes: Amplitudes, readout: Readout
    ) -> bool:
        """Whether a readout circuit has the probabilities that the step's amplitudes imply."""
        if design.role == "reference":
            plus, minus = np.split(np.abs(state.vector(range(len(design.data_bits)))) ** 2, 2)
            measured = (plus - minus)[readout.index] * math.sqrt(len(readout.index))
            missed = np.linalg.norm(measured - amplitudes[readout.index])
            return bool(missed <= self._agreement * np.linalg.norm(amplitudes) + 1e-9)
        amplitude = float(np.linalg.norm(amplitudes))
        if design.component is not None:
            amplitude = (1 + amplitudes[readout.index[design.component]].real) / 2
        hit = np.linalg.norm(state.where_zero(range(design.hit_bits)).amplitudes) ** 2
        uses = 2 * design.power + 1
        return bool(
            abs(hit - math.sin(uses * math.asin(min(amplitude, 1))) ** 2) <= uses * self._agreement
        )
