"""Quantinuum's native gates as QIR in the adaptive profile, which Helios takes.

Each stage is one block. A flag that reads 1 jumps to the end, so the rest of the shot is skipped.
The bits are reported as integers of up to 32 bits, tagged c0, c1 and so on.
"""

import re

import numpy as np

from qncompile.devices.native.program import (
    REGISTER_BITS,
    NativeCircuit,
    NativeGate,
    NativeStage,
    measured_qubits,
    register_sizes,
    used_qubits,
)

_FUNCTIONS = {"u1q": "rxy", "rzz": "rzz"}
_CALL = re.compile(r"  call void @__quantum__qis__(rxy|rzz|mz)__body\((.*)\)")
_FOOTER = """\
  ret i64 0
}}

declare void @__quantum__qis__rxy__body(double, double, ptr)
declare void @__quantum__qis__rzz__body(double, ptr, ptr)
declare void @__quantum__qis__mz__body(ptr, ptr writeonly) #1
declare void @__quantum__qis__reset__body(ptr) #1
declare void @__quantum__rt__initialize(ptr)
declare i1 @__quantum__rt__read_result(ptr readonly)
declare void @__quantum__rt__int_record_output(i64, ptr)

attributes #0 = {{ "entry_point" "output_labeling_schema"="labeled" \
"qir_profiles"="adaptive_profile" "required_num_qubits"="{qubits}" \
"required_num_results"="{bits}" }}
attributes #1 = {{ "irreversible" }}

!llvm.module.flags = !{{!0, !1, !2, !3, !4}}
!0 = !{{i32 1, !"qir_major_version", i32 2}}
!1 = !{{i32 7, !"qir_minor_version", i32 0}}
!2 = !{{i32 1, !"dynamic_qubit_management", i1 false}}
!3 = !{{i32 1, !"dynamic_result_management", i1 false}}
!4 = !{{i32 5, !"int_computations", !{{!"i64"}}}}
"""


def write_qir(circuit: NativeCircuit) -> str:
    bits = len(measured_qubits(circuit))
    registers = range(len(register_sizes(bits)))
    lines = [
        f'@tag{r} = internal constant [{len(f"c{r}") + 1} x i8] c"c{r}\\00"' for r in registers
    ]
    lines += ["", "define i64 @main() #0 {", "stage0:"]
    lines.append("  call void @__quantum__rt__initialize(ptr null)")
    endings: list[dict[int, str]] = []  # each stage's value of the registers that it sets
    first = 0
    for number, (gates, measured) in enumerate(circuit):
        lines += (_call(_FUNCTIONS[gate.name], gate.qubits, gate.angles) for gate in gates)
        lines += (_call("mz", (qubit, bit)) for bit, qubit in enumerate(measured, first))
        values: dict[int, str] = {}
        failed = "false"
        for bit in range(first, first + len(measured)):
            register, place = divmod(bit, REGISTER_BITS)
            lines += [
                f"  %bit{bit} = call i1 @__quantum__rt__read_result({_pointer(bit)})",
                f"  %weight{bit} = select i1 %bit{bit}, i64 {1 << place}, i64 0",
                f"  %sum{bit} = or i64 {values.get(register, 0)}, %weight{bit}",
            ]
            values[register] = f"%sum{bit}"
            if number + 1 < len(circuit):
                lines.append(f"  %failed{bit} = or i1 {failed}, %bit{bit}")
                failed = f"%failed{bit}"
        if number + 1 < len(circuit):
            following = f"stage{number + 1}"
            lines += [f"  br i1 {failed}, label %done, label %{following}", f"{following}:"]
            lines += (_call("reset", (qubit,)) for qubit in measured)
        endings.append(values)
        first += len(measured)
    lines += ["  br label %done", "done:"]
    for r in registers:
        choices = (f"[ {values.get(r, 0)}, %stage{k} ]" for k, values in enumerate(endings))
        lines.append(f"  %c{r} = phi i64 {', '.join(choices)}")
    lines += (
        f"  call void @__quantum__rt__int_record_output(i64 %c{r}, ptr @tag{r})" for r in registers
    )
    return "\n".join([*lines, _FOOTER.format(qubits=len(used_qubits(circuit)), bits=bits)])


def read_qir(text: str) -> NativeCircuit:
    """The inverse of `write_qir`. Any other text is a ValueError."""
    names = {function: name for name, function in _FUNCTIONS.items()}
    circuit = []
    for block in re.split(r"(?m)^stage\d+:", text)[1:]:
        gates, measured = [], []
        for function, arguments in _CALL.findall(block):
            qubits = tuple(map(int, re.findall(r"i64 (\d+)", arguments)))
            angles = tuple(map(float, re.findall(r"double ([^,]+)", arguments)))
            if function in names:
                gates.append(NativeGate(names[function], qubits, angles))
            else:
                measured.append(qubits[0])
        circuit.append(NativeStage(gates, tuple(measured)))
    if write_qir(circuit).splitlines() != text.splitlines():
        raise ValueError("it is not as qncompile wrote it")
    return circuit


def is_from_pytket(text: str) -> bool:
    """Artifacts of format 1 hold pytket's QIR."""
    return text.startswith("; ModuleID")


def for_helios(text: str) -> str:
    """The QIR to submit. Helios knows two of pytket's functions by other names."""
    text = text.replace("@__quantum__qis__phasedx__body", "@__quantum__qis__rxy__body")
    return text.replace("@__quantum__qis__read_result__body", "@__quantum__rt__read_result")


def _call(function: str, pointers: tuple[int, ...], angles: tuple[float, ...] = ()) -> str:
    doubles = [f"double {np.format_float_positional(angle, trim='0')}" for angle in angles]
    arguments = ", ".join([*doubles, *map(_pointer, pointers)])
    return f"  call void @__quantum__qis__{function}__body({arguments})"


def _pointer(number: int) -> str:
    return f"ptr inttoptr (i64 {number} to ptr)"
