"""The state that emitted text prepares, found without trusting the code that wrote it."""

import contextlib
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from qncompile.backends.aer import KEEP_ZERO, append_matrix, check_simulable
from qncompile.backends.matrices import Matrix, distance
from qncompile.backends.target import Target
from qncompile.simulators.execution import saved_data
from qncompile.support.errors import InputError

_AGREEMENT = 1e-8


class Apply(NamedTuple):
    """A matrix whose most significant index bit is `qubits[0]`."""

    matrix: Matrix
    qubits: tuple[int, ...]


class Measure(NamedTuple):
    qubit: int
    bit: int


class Reset(NamedTuple):
    qubit: int


Instruction: TypeAlias = Apply | Measure | Reset
"""What a vendor's parser makes of our text, along the path on which every flag reads 0."""


class ProgramMismatchError(InputError):
    """Stored text is unreadable, illegal on its target, or at odds with its other forms."""

    exit_code = 1


def accepted_amplitudes(
    files: Mapping[str, str], target: Target, data_bits: Sequence[int]
) -> Matrix:
    """The data register's amplitudes where every other bit reads 0, up to a global phase.

    They are not renormalised. Each form that the service takes must give the same ones.
    """
    readers = target.backend.readers

    def amplitudes(suffix: str) -> Matrix:
        with _reading(suffix):
            gates, data_qubits = _postselected(list(readers[suffix](files[suffix])), data_bits)
        return _simulate(gates, data_qubits)

    with _reading(".qasm"):
        target.backend.check_files(files, target)
    found = amplitudes(".qasm")
    for suffix in sorted(files.keys() & readers.keys() - {".qasm"}):
        if not distance(amplitudes(suffix), found) < _AGREEMENT:
            raise disagreement(suffix)
    return found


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


def _postselected(
    steps: list[Instruction], data_bits: Sequence[int]
) -> tuple[list[Apply], list[int]]:
    """The gates with a projection for each flag, and the qubit that each data bit reads."""
    gates: list[Apply] = []
    data: dict[int, int] = {}
    known_zero: set[int] = set()
    for step in steps:
        qubits = step.qubits if isinstance(step, Apply) else (step.qubit,)
        if not set(qubits).isdisjoint(data.values()):
            raise ValueError("a data qubit is used after it is measured")
        match step:
            case Apply():
                gates.append(step)
                known_zero.difference_update(qubits)
            case Measure(qubit, bit) if bit in data_bits:
                data[bit] = qubit
            case Measure(qubit):
                gates.append(Apply(KEEP_ZERO, qubits))
                known_zero.add(qubit)
            case Reset(qubit) if qubit not in known_zero:
                raise ValueError(f"qubit {qubit} is reset without being measured")
    if missing := set(data_bits) - set(data):
        raise ValueError(f"bit {min(missing)} is never measured")
    return gates, [data[bit] for bit in data_bits]


def _simulate(gates: list[Apply], data_qubits: list[int]) -> Matrix:
    from qiskit import QuantumCircuit
    from qiskit_aer.library import SaveStatevector

    # With the data qubits lowest, the accepted amplitudes are the first of the state.
    used = dict.fromkeys([*data_qubits, *(qubit for gate in gates for qubit in gate.qubits)])
    place = {qubit: k for k, qubit in enumerate(used)}
    check_simulable(len(place), len(gates))
    circuit = QuantumCircuit(len(place))
    for gate in gates:
        append_matrix(circuit, gate.matrix, [place[qubit] for qubit in gate.qubits])
    circuit.append(SaveStatevector(len(place)), circuit.qubits)
    state = saved_data(circuit, method="statevector")["statevector"]
    return np.array(state.data[: 1 << len(data_qubits)], dtype=complex)
