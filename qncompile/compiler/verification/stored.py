"""One circuit of a folder, read back from its text."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qncompile.compiler.artifact.folder import circuit_files
from qncompile.compiler.artifact.schema import CircuitEntry
from qncompile.devices import NativeFigures, Target, read_back, rough_figures
from qncompile.devices.portable.reader import UnreadableError, read_qasm
from qncompile.gates.simulators.choice import simulate
from qncompile.gates.simulators.execution import Accepted
from qncompile.gates.simulators.state import State


class StoredCircuit(NamedTuple):
    """`figures` are counted in the text. `accepted` simulates it, with the hit bits of amplitude
    estimation taken as flags."""

    figures: NativeFigures
    accepted: Callable[[], Accepted]


def read_circuit(entry: CircuitEntry, folder: Path, target: Target) -> StoredCircuit:
    files = circuit_files(entry, folder)
    data_bits, error_bits = tuple(entry["data_bits"][entry["hit_bits"] :]), entry["error_bits"]
    if target.is_native:
        amplitudes, figures, discarded = read_back(files, target, data_bits, error_bits)
        state = State(np.arange(len(amplitudes), dtype=np.uint64), amplitudes)
        return StoredCircuit(figures, lambda: Accepted(state, discarded, "Aer"))
    try:
        program = read_qasm(files[".qasm"], tuple(entry["data_bits"]))
    except UnreadableError as error:
        raise UnreadableError(f"{entry['name']}.qasm: {error.cause}") from None
    program = replace(program, data_bits=data_bits, error_bits=tuple(error_bits))
    return StoredCircuit(rough_figures(program, target), partial(simulate, program))
