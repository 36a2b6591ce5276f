"""The state that emitted text prepares, found without trusting the code that wrote it."""

import contextlib
import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from qncompile.devices.native.instructions import Apply, Instruction, Measure, Reset
from qncompile.devices.native.matrices import Matrix, distance
from qncompile.devices.native.program import (
    NativeFigures,
    NativeGate,
    NativeProgram,
    NativeStage,
    figures_of,
)
from qncompile.devices.noise.aer import KEEP_ZERO, append_matrix, check_simulable
from qncompile.devices.targets.target import Target
from qncompile.gates.simulators.execution import saved_data
from qncompile.support.errors import InputError

_AGREEMENT = 1e-8  # in 2-norm, between files of one circuit, whose angles have 12 decimals


class ProgramMismatchError(InputError):
    """Stored text is unreadable, illegal on its target, or at odds with its other forms."""

    exit_code = 1


class ReadBack(NamedTuple):
    """The data register's amplitudes where every other bit reads 0, not renormalised and up to a
    global phase. `discarded` is the chance that an error bit reads 1 without noise."""

    amplitudes: Matrix
    figures: NativeFigures
    discarded: float


def read_back(
    files: Mapping[str, str], target: Target, data_bits: Sequence[int], error_bits: Sequence[int]
) -> ReadBack:
    """What the ".qasm" file does. Each form that the service takes must give the same state."""
    readers = target.backend.readers

    def read(suffix: str) -> ReadBack:
        with _reading(suffix):
            steps = list(readers[suffix](files[suffix]))
            data_qubits = _data_qubits(steps, data_bits)
        amplitudes, discarded = _simulate(steps, data_qubits, data_bits, error_bits)
        return ReadBack(amplitudes, figures_of(_stages(steps)), discarded)

    with _reading(".qasm"):
        files = target.backend.checked_files(files, target)
    found = read(".qasm")
    for suffix in sorted(files.keys() & readers.keys() - {".qasm"}):
        if not distance(read(suffix).amplitudes, found.amplitudes) < _AGREEMENT:
            raise disagreement(suffix)
    return found


def read_native(files: Mapping[str, str], target: Target) -> NativeProgram:
    """The program of the ".qasm" file, along the path on which every flag reads 0."""
    with _reading(".qasm"):
        circuit = _stages(list(target.backend.readers[".qasm"](files[".qasm"])))
    return NativeProgram(**vars(figures_of(circuit)), circuit=circuit, files=dict(files))


def accepted_amplitudes(
    files: Mapping[str, str], target: Target, data_bits: Sequence[int]
) -> Matrix:
    return read_back(files, target, data_bits, ()).amplitudes


def disagreement(suffix: str) -> ProgramMismatchError:
    return ProgramMismatchError(
        f"the {suffix} file and the .qasm file are different circuits", hint="build them again"
    )


@contextlib.contextmanager
def _reading(suffix: str) -> Iterator[None]:
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # ANTLR prints what it also raises
            yield
    except ProgramMismatchError:
        raise
    except Exception as error:  # the vendors' parsers share no narrower class
        detail = "it is missing" if error.args == (suffix,) else str(error).partition("\n")[0]
        raise ProgramMismatchError(
            f"the {suffix} file is not a valid program: {detail or 'bad syntax'}",
            hint="build it again",
        ) from error


def _data_qubits(steps: list[Instruction], data_bits: Sequence[int]) -> list[int]:
    """The qubit that each data bit reads, in a program that post-selection can describe."""
    data: dict[int, int] = {}
    known_zero: set[int] = set()
    for step in steps:
        qubits = step.qubits if isinstance(step, Apply) else (step.qubit,)
        if not set(qubits).isdisjoint(data.values()):
            raise ValueError("a data qubit is used after it is measured")
        match step:
            case Apply():
                known_zero.difference_update(qubits)
            case Measure(qubit, bit) if bit in data_bits:
                data[bit] = qubit
            case Measure(qubit):
                known_zero.add(qubit)
            case Reset(qubit) if qubit not in known_zero:
                raise ValueError(f"qubit {qubit} is reset without being measured")
    if missing := set(data_bits) - set(data):
        raise ValueError(f"bit {min(missing)} is never measured")
    return [data[bit] for bit in data_bits]


def _stages(steps: list[Instruction]) -> list[NativeStage]:
    stages = []
    for resetting, run in groupby(steps, key=lambda step: isinstance(step, Reset)):
        if not resetting:
            stage = list(run)
            gates = [NativeGate(s.name, s.qubits, s.angles) for s in stage if isinstance(s, Apply)]
            stages.append(
                NativeStage(gates, (*(s.qubit for s in stage if isinstance(s, Measure)),))
            )
    return stages


def _simulate(
    steps: list[Instruction],
    data_qubits: list[int],
    data_bits: Sequence[int],
    error_bits: Sequence[int],
) -> tuple[Matrix, float]:
    from qiskit import QuantumCircuit
    from qiskit_aer.library import SaveProbabilities, SaveStatevector

    # With the data qubits lowest, the accepted amplitudes are the first of the state.
    used = (q for s in steps for q in (s.qubits if isinstance(s, Apply) else [s.qubit]))
    place = {qubit: k for k, qubit in enumerate(dict.fromkeys([*data_qubits, *used]))}
    check_simulable(len(place), len(steps))
    circuit = QuantumCircuit(len(place))
    for number, (_, group) in enumerate(groupby(steps, key=type)):
        run = list(group)
        if watched := [
            place[s.qubit] for s in run if isinstance(s, Measure) and s.bit in error_bits
        ]:
            circuit.append(SaveProbabilities(len(watched), label=str(number)), watched)
        for step in run:
            if isinstance(step, Apply):
                append_matrix(circuit, step.matrix, [place[qubit] for qubit in step.qubits])
            elif isinstance(step, Measure) and step.bit not in data_bits:
                append_matrix(circuit, KEEP_ZERO, [place[step.qubit]])
    circuit.append(SaveStatevector(len(place)), circuit.qubits)
    saved = saved_data(circuit, method="statevector")
    amplitudes = np.array(saved.pop("statevector").data[: 1 << len(data_qubits)], dtype=complex)
    return amplitudes, float(sum(chances[1:].sum() for chances in saved.values()))
