"""Turns a compilation into the text of its circuits and its manifest."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from qncompile.artifact import manifest as manifests
from qncompile.artifact.compilation import Compilation, homogeneity_warning
from qncompile.artifact.experiments import Experiment
from qncompile.artifact.fingerprint import fingerprint
from qncompile.artifact.manifest import Manifest
from qncompile.artifact.readout import compact, describe
from qncompile.backends import NativeFigures, Target, compile_program, estimate_native, forecast
from qncompile.circuit import metrics
from qncompile.circuit.model import Program
from qncompile.emit.writer import decimals_for, write_qasm
from qncompile.frontend import System
from qncompile.lowering.family import start_table
from qncompile.lowering.problem import Point
from qncompile.passes.plan import Plan
from qncompile.support.version import __version__

_QUICK_PHASES = 200  # an estimate finds real phases up to this total degree


@dataclass(frozen=True, eq=False)
class Artifact:
    """`files` maps each circuit's file name to its text, and is empty for an estimate."""

    system: System
    compilation: Compilation
    experiments: Sequence[Experiment]
    manifest: Manifest
    files: dict[str, str]


def assemble(
    system: System, compilation: Compilation, *, emit: bool, warnings: Sequence[str] = ()
) -> Artifact:
    target = compilation.target
    real = emit or sum(compilation.degrees) <= _QUICK_PHASES
    synthesiser = compilation.synthesiser() if real else compilation.plan.synthesiser(counting=True)
    experiments = compilation.experiments(synthesiser)
    plan = compilation.plan
    # A thousandth of the error allowed; planning leaves a hundredth.
    rounding = 1e-3 * compilation.options.epsilon * plan.lowered.step_length / plan.root.scale
    written = [_write(experiment.program, target, emit, rounding) for experiment in experiments]
    manifest = _manifest(system, compilation, experiments, [figures for figures, _ in written])
    manifest["warnings"] = [*warnings, *manifest["warnings"]]
    pairs = list(zip(experiments, written, strict=True))
    manifest["circuits"] = [manifests.circuit_entry(e.design, *result) for e, result in pairs]
    manifest["system"] = system.to_poly()
    if target.vendor != "portable":
        manifest["target_file"] = target.to_toml()
    manifest = json.loads(manifests.to_text(manifest))  # so that callers see what is stored
    manifest["fingerprint"] = fingerprint(system, compilation.options, manifest)
    files = {e.design.name + end: text for e, (_, texts) in pairs for end, text in texts.items()}
    return Artifact(system, compilation, experiments, manifest, files)


def _write(
    program: Program, target: Target, emit: bool, rounding: float
) -> tuple[NativeFigures, dict[str, str]]:
    if target.vendor == "portable":
        files = {".qasm": write_qasm(program, decimals_for(program, rounding))} if emit else {}
        return portable_figures(program), files
    if not emit:
        return estimate_native(program, target), {}
    native = compile_program(program, target)
    return native, native.files


def portable_figures(program: Program) -> NativeFigures:
    """With every two-qubit gate counted as the CX that it takes."""
    counts = metrics.total_counts(program)
    single = {name: n for name, n in sorted(counts.items()) if name not in metrics.CX_COST}
    return NativeFigures(
        qubits=program.qubits,
        gate_counts={"cx": metrics.total_cx(program), **single},
        depth=metrics.depth(program),
        measured_qubits=program.measured,
        resets=program.resets,
        exact=True,
    )


def _manifest(
    system: System,
    compilation: Compilation,
    experiments: Sequence[Experiment],
    figures: Sequence[NativeFigures],
) -> Manifest:
    options, plan, target = compilation.options, compilation.plan, compilation.target
    lowered, program, step = plan.lowered, experiments[0].program, figures[0]
    form, probability = plan.problem.system, max(plan.success_probability, 1e-200)
    costs, warnings = _forecast(target, experiments, figures, probability)
    if isinstance(form, Point) and (warning := homogeneity_warning(form.equations)):
        warnings.insert(0, warning)
    # Singular values this close make the scaled Jacobian orthogonal, to within epsilon.
    by_scaling = all(s.high - s.low <= options.epsilon * (s.high + s.low) for s in lowered.steps)
    if by_scaling:
        warnings.append(
            "scaling rows and columns left nothing to invert, so classical work fixed this step, "
            "and it is no benchmark of the circuit"
        )
    if not lowered.predicted:
        warnings.append(
            "the success probability is a lower bound: predicting it would take too long"
        )
    return {
        "format": manifests.FORMAT,
        "generator": f"qncompile {__version__}",
        "target": target.name,
        "variables": system.real_labels,
        "unknowns": lowered.layout.size,
        "start": compact(
            form.start if isinstance(form, Point) else start_table(form), lowered.layout
        ),
        "steps": options.steps,
        "epsilon": options.epsilon,
        "options": {
            name: getattr(options, name)
            for name in ("lowering", "optimization", "inversion", "bounds", "max_qubits", "seed")
        },
        "accuracy": {
            "basis": _basis(plan),
            "error": lowered.error,
            "probability_is_bound": not lowered.predicted,
            "solved_by_scaling": by_scaling,
        },
        "resources": {
            "qubits": step.qubits,
            "two_qubit_gates": step.two_qubit_gates,
            "gates": step.gates,
            "depth": step.depth,
            "qsvt_degrees": [report.degree for report in lowered.steps],
            "inversions": [report.method for report in lowered.steps],
            "encodings": [report.encoding for report in lowered.steps],
            "success_probability": probability,
            "gates_per_accepted_shot": min(step.two_qubit_gates, 1e100) / probability,
        },
        "readout": {
            "method": options.readout,
            "postselection": "mid-circuit" if len(program.stages) > 1 else "deferred",
            "data_bits": program.data_bits,
            "postselect_bits": program.postselect_bits,
            **describe(lowered, plan.root.scale),
        },
        "classical_inputs": list(_classical_inputs(plan)),
        "forecast": costs,
        "warnings": warnings + _deferral(compilation),
    }


def _forecast(
    target: Target,
    experiments: Sequence[Experiment],
    figures: Sequence[NativeFigures],
    probability: float,
) -> tuple[dict[str, Any], list[str]]:
    """The totals over all circuits, with the fidelity and the warnings of the step's own and of
    the worst one."""
    shots = [experiment.design.shots for experiment in experiments]
    if target.vendor == "portable":
        return {"circuits": len(shots), "shots": sum(shots)}, []
    each = [
        forecast(native, target, shots=count, success_probability=1 if number else probability)
        for number, (native, count) in enumerate(zip(figures, shots, strict=True))
    ]
    worst = min(each, key=lambda one: one.fidelity or 0)
    prices = [one.price for one in each if one.price is not None]
    totals = {
        "circuits": len(each),
        "shots": sum(one.shots for one in each),
        "jobs": sum(one.jobs for one in each),
        "fidelity": each[0].fidelity,
        "worst_fidelity": worst.fidelity,
        "price": round(sum(prices), 4) if prices else None,
        "currency": worst.currency,
    }
    accepted = [warning for warning in each[0].warnings if "accepted" in warning]
    return totals, list(dict.fromkeys([*worst.warnings, *accepted]))


def _classical_inputs(plan: Plan) -> Iterator[Manifest]:
    """Every number that the circuit depends on, beyond J, F and the equations' coefficients."""
    lowered = plan.lowered
    for scalar in lowered.scalars:
        yield {key: value for key, value in asdict(scalar).items() if value is not None}
    origin = "follows from the bounds" if lowered.proven else "chosen in a trial run"
    for step, report in enumerate(lowered.steps, 1):
        for name, value in {"degree": report.degree, **report.parameters}.items():
            yield {"name": name, "step": step, "value": value, "origin": origin}
    for name, weights in (("row_scale", lowered.row_weights), ("column_scale", lowered.weights)):
        if (factors := compact(weights, lowered.layout)) != 1:
            yield {"name": name, "step": 1, "value": factors, "origin": "computed at the start"}


def _basis(plan: Plan) -> str:
    """Why epsilon holds. Bounds from a user or from a circuit prove nothing by themselves."""
    if plan.lowered.proven and plan.problem.scalars.is_classical:
        return "proven bound"
    return (
        "bound, given the classical inputs"
        if plan.lowered.error is None
        else "checked on this instance"
    )


def _deferral(compilation: Compilation) -> list[str]:
    target = compilation.target
    if compilation.options.mid_circuit and not compilation.plan.problem.mid_circuit:
        return [f"{target.name} cannot measure mid-circuit, so every flag is deferred to the end"]
    return []
