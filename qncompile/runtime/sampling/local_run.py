"""Shots of a built folder's circuits on this computer. It is their stored text that runs."""

from dataclasses import dataclass, replace
from pathlib import Path

from qncompile import devices as backends
from qncompile.compiler.artifact.folder import circuit_files, require_unaltered
from qncompile.compiler.artifact.manifest import target_of
from qncompile.compiler.artifact.schema import CircuitEntry, Manifest
from qncompile.devices.portable.reader import read_qasm
from qncompile.gates.circuit.model import Counts, Program
from qncompile.runtime.sampling.decoding import needed_circuits
from qncompile.runtime.sampling.samplers import LocalSampler
from qncompile.support.errors import LimitError
from qncompile.support.progress import doing


@dataclass
class LocalRun:
    """A simulated run of one folder. With `noise`, it is under the target's error rates."""

    folder: Path
    manifest: Manifest
    sampler: LocalSampler
    noise: bool

    def __post_init__(self) -> None:
        require_unaltered(self.manifest, self.folder)
        self.target = target_of(self.manifest)

    @property
    def description(self) -> str:
        target = self.target
        return target.backend.simulator(target) if self.noise else self.sampler.description

    def counts(self, shots: int | None) -> dict[str, Counts]:
        """The counts of each circuit, by its name. `shots` overrides those in the manifest."""
        found = {}
        for entry in needed_circuits(self.manifest):
            doing(f"running {entry['name']}.qasm")
            try:
                found[entry["name"]] = self._sampled(entry, shots or entry["shots"])
            except LimitError as limit:
                cause = f"{entry['name']}.qasm cannot be simulated: {limit.cause}"
                raise LimitError(cause, hint=limit.hint) from None
        return found

    def _sampled(self, entry: CircuitEntry, shots: int) -> Counts:
        target, rng, files = self.target, self.sampler.rng, circuit_files(entry, self.folder)
        if self.noise:
            return target.backend.sample(backends.read_native(files, target), target, shots, rng)
        program = self._program(entry, files)
        return self.sampler.accepted(program).counts(program, shots, rng)

    def _program(self, entry: CircuitEntry, files: dict[str, str]) -> Program:
        """Amplitude estimation asks only whether its hit bits are all 0, so they serve as flags."""
        data, errors = tuple(entry["data_bits"][entry["hit_bits"] :]), tuple(entry["error_bits"])
        if self.target.is_native:
            circuit = backends.read_native(files, self.target).circuit
            return backends.portable_program(circuit, self.target.backend.gates, data, errors)
        program = read_qasm(files[".qasm"], tuple(entry["data_bits"]))
        return replace(program, data_bits=data, error_bits=errors)
