"""Turns a compilation into the text of its circuits and its manifest."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NotRequired, TypedDict, cast

from qncompile.compiler.artifact import manifest as manifests
from qncompile.compiler.artifact.compilation import Compilation
from qncompile.compiler.artifact.fingerprint import fingerprint
from qncompile.compiler.artifact.placement import compact, index_of, start_of
from qncompile.compiler.artifact.schema import (
    CircuitEntry,
    ClassicalInput,
    ForecastEntry,
    Manifest,
    ObservedEntry,
    Values,
)
from qncompile.compiler.readout.experiment import Experiment
from qncompile.compiler.readout.observables import observables_of
from qncompile.compiler.readout.readout import LEAST_SHOTS, Probe, Subject
from qncompile.devices import (
    Concern,
    NativeFigures,
    Target,
    compile_program,
    estimate_native,
    forecast,
    load_target,
)
from qncompile.frontend import System
from qncompile.lowering.methods.bounded import GUESSED_NORM
from qncompile.lowering.methods.newton import homogeneity_warning
from qncompile.lowering.passes.plan import Plan
from qncompile.step.accuracy import PRINTING_SHARE
from qncompile.step.equations import Linearisation
from qncompile.step.lowered import Lowered
from qncompile.support.progress import doing
from qncompile.support.version import __version__

# Up to this total degree, phases are quick to find, so `estimate` finds them as `build` does. Above
# it, the gates are counted with placeholders for the angles.
_QUICK_PHASES = 200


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
    target, plan = compilation.target, compilation.plan
    doing("working out the gates and their angles")
    observables, probes = observables_of(system, plan, compilation.options.epsilon)
    real_angles = emit or sum(compilation.degrees) <= _QUICK_PHASES
    experiments = _experiments(compilation, probes if observables else None, real_angles)
    rounding = PRINTING_SHARE * compilation.options.epsilon * plan.lowered.distance
    rounding /= plan.root.scale * plan.lowered.weights.largest
    figures, entries, files = [], [], dict[str, str]()
    for experiment in experiments:
        design, program = experiment.design, experiment.program
        doing(f"counting the gates for {target.name}")
        native = compile_program(program, target, rounding) if emit else None
        texts = native.files if native else {}
        figures.append(native or estimate_native(program, target))
        entries.append(manifests.circuit_entry(design, figures[-1], texts))
        files |= {design.name + suffix: text for suffix, text in texts.items()}
    doing("adding up the figures")
    manifest = _manifest(system, compilation, experiments, figures, entries)
    if observables:
        manifest["observed"] = [cast(ObservedEntry, asdict(each)) for each in observables]
    manifest["format"] = manifests.format_of(manifest, system)
    manifest["warnings"] = [*warnings, *manifest["warnings"]]
    runs = [(experiment.program, experiment.design.shots) for experiment in experiments]
    extras = target.backend.extras(runs, manifest["resources"]["success_probability"], target)
    manifest["resources"].update(extras.resources)  # type: ignore[typeddict-item]
    manifest["forecast"].update(extras.forecast)  # type: ignore[typeddict-item]
    manifest["warnings"] += extras.warnings
    if target != load_target("qasm3"):
        manifest["target_file"] = target.to_toml()
    manifest = json.loads(manifests.to_text(manifest))  # so that callers see what is stored
    manifest["fingerprint"] = fingerprint(system, compilation.options, manifest)
    return Artifact(system, compilation, experiments, manifest, files)


def _experiments(
    compilation: Compilation, probes: Sequence[Probe] | None, real_angles: bool
) -> list[Experiment]:
    """The step's own circuit, then those that read out the probes, or else every unknown."""
    plan, readout, options = compilation.plan, compilation.readout, compilation.options
    synthesiser = compilation.synthesiser() if real_angles else plan.synthesiser(counting=True)
    error = readout.default_error(options.epsilon) * plan.lowered.distance
    deviation = error / (plan.lowered.noise * plan.root.scale)
    subject = Subject(plan, synthesiser, deviation, compilation.fidelity, options.shots)
    if probes is not None:
        needed = [each for probe in probes for each in readout.probe_circuits(subject, probe)]
        return [subject.own_circuit(options.shots or LEAST_SHOTS), *needed]
    needed = readout.circuits(subject)
    return [subject.own_circuit(needed[0].design.shots), *readout.extra_circuits(subject), *needed]


def _manifest(
    system: System,
    compilation: Compilation,
    experiments: Sequence[Experiment],
    figures: Sequence[NativeFigures],
    entries: list[CircuitEntry],
) -> Manifest:
    options, plan, target = compilation.options, compilation.plan, compilation.target
    lowered, program, step = plan.lowered, experiments[0].program, figures[0]
    equations, probability = plan.problem.equations, max(plan.success_probability, 1e-200)
    costs, warnings = _forecast(target, experiments, figures, probability)
    warnings[:0] = [*homogeneity_warning(equations), *_lack_of_rank(equations)]
    if system.has_bounds:
        warnings.append("the circuit's step may leave the bounds: only `solve` keeps to them")
    # Singular values this close make the scaled Jacobian orthogonal, to within epsilon.
    by_scaling = all(s.high - s.low <= options.epsilon * (s.high + s.low) for s in lowered.reports)
    by_scaling = by_scaling and not equations.is_preconditioned_in_circuit
    if by_scaling:
        warnings.append(
            "scaling rows and columns left nothing to invert, so classical work fixed this step, "
            "and it is no benchmark of the circuit"
        )
    start: Any
    offset: Any
    if lowered.offset is None:
        start = start_of(system, lowered.layout)
        offset = "start" if start == "formula" else start
    else:
        offset = compact(lowered.offset, lowered.layout)
        is_reduced = lowered.accuracy.is_reduced
        start = offset if is_reduced else compact(equations.start_table, equations.layout)
    if not lowered.predicted:
        why = "needs a trial run" if options.no_trial else "would take too long"
        warnings.append(f"the success probability is a lower bound: predicting it {why}")
    return {
        "format": 1,
        "generator": f"qncompile {__version__}",
        "target": target.name,
        "variables": list(system.real_labels),
        "unknowns": lowered.layout.size,
        "start": start,
        "steps": options.steps,
        "epsilon": options.epsilon,
        "options": options.recorded(),
        "accuracy": {
            "basis": lowered.accuracy.basis(options.epsilon),
            "error": lowered.accuracy.measured,
            "probability_is_bound": not lowered.predicted,
            "solved_by_scaling": by_scaling,
        },
        "resources": {
            "qubits": step.qubits,
            "two_qubit_gates": step.two_qubit_gates,
            "gates": step.gates,
            "depth": step.depth,
            "qsvt_degrees": [report.degree for report in lowered.reports],
            "inversions": [report.solver for report in lowered.reports],
            "encodings": [report.encoding for report in lowered.reports],
            "success_probability": probability,
            "gates_per_accepted_shot": min(step.two_qubit_gates, 1e100) / probability,
        },
        "readout": {
            "method": options.readout,
            "postselection": "mid-circuit" if len(program.stages) > 1 else "deferred",
            "data_bits": list(program.data_bits),
            "postselect_bits": list(program.postselect_bits),
            "index": index_of(lowered.layout),
            "offset": offset,
            **_scaling(plan),
        },
        "classical_inputs": list(_classical_inputs(lowered)),
        "forecast": costs,
        "warnings": warnings + _deferral(compilation),
        "circuits": entries,
        "system": system.to_poly(),
    }


class _Scaling(TypedDict):
    scale: Values
    gauge: NotRequired[int]


def _scaling(plan: Plan) -> _Scaling:
    """With a gauge, the amplitudes give the step as a multiple of the guess at its length."""
    lowered = plan.lowered
    if not lowered.calibration:
        return {"scale": compact(lowered.weights * plan.root.scale, lowered.layout)}
    (guess,) = (each.value for each in lowered.scalars if each.name == GUESSED_NORM)
    return {
        "scale": compact(lowered.weights * guess, lowered.layout),
        "gauge": int(lowered.indices[-1]),
    }


def _forecast(
    target: Target,
    experiments: Sequence[Experiment],
    figures: Sequence[NativeFigures],
    probability: float,
) -> tuple[ForecastEntry, list[str]]:
    """The totals over all circuits, with the fidelity and the warnings of the step's own and of
    the worst one."""
    shots = [experiment.design.shots for experiment in experiments]
    if not target.is_native:
        return {"circuits": len(shots), "shots": sum(shots)}, []
    each = [
        forecast(native, target, shots=count, success_probability=1 if number else probability)
        for number, (native, count) in enumerate(zip(figures, shots, strict=True))
    ]
    worst = min(each, key=lambda one: one.fidelity or 0)
    prices = [one.price for one in each if one.price is not None]
    totals: ForecastEntry = {
        "circuits": len(each),
        "shots": sum(one.shots for one in each),
        "jobs": sum(one.jobs for one in each),
        "fidelity": each[0].fidelity,
        "worst_fidelity": worst.fidelity,
        "price": round(sum(prices), 4) if prices else None,
        "currency": worst.currency,
    }
    own = {kind: text for kind, text in each[0].concerns.items() if kind is Concern.FEW_ACCEPTED}
    return totals, list((worst.concerns | own).values())


def _classical_inputs(lowered: Lowered) -> Iterator[ClassicalInput]:
    """Every number that the circuit depends on, beyond J, F and the equations' coefficients."""
    for scalar in lowered.scalars:
        entry = ClassicalInput(
            name=scalar.name, step=scalar.step, value=scalar.value, origin=scalar.origin
        )
        yield {**entry, "interval": list(scalar.interval)} if scalar.interval else entry
    origin = "chosen in a trial run" if lowered.tuned else "follows from the bounds"
    for step, report in enumerate(lowered.reports, 1):
        for name, value in {"degree": report.degree, **report.parameters}.items():
            yield {"name": name, "step": step, "value": value, "origin": origin}
    if lowered.amplification > 1:
        yield {
            "name": "amplification",
            "step": step,
            "value": lowered.amplification,
            "origin": origin,
        }
    for name, weights, layout in (
        ("row_scale", lowered.row_weights, lowered.row_layout or lowered.layout),
        ("column_scale", lowered.weights, lowered.layout),
    ):
        if (factors := compact(weights, layout)) != 1:
            yield {"name": name, "step": 1, "value": factors, "origin": "computed at the start"}


def _lack_of_rank(equations: Linearisation[Any]) -> list[str]:
    if equations.is_invertible or (matrix := equations.linearised.matrix).has_independent_columns:
        return []
    return [
        f"the Jacobian has rank {matrix.rank:,} in {matrix.shape[1]:,} real unknowns, so many "
        "steps do equally well, and this is the shortest"
    ]


def _deferral(compilation: Compilation) -> list[str]:
    target = compilation.target
    if compilation.options.mid_circuit and not compilation.plan.problem.mid_circuit:
        return [f"{target.name} cannot measure mid-circuit, so every flag is deferred to the end"]
    return []
