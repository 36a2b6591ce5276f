"""The few facts that matter about a result, as labelled rows."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from qncompile.compiler.artifact.schema import Manifest
from qncompile.compiler.readout.likelihood import Measured
from qncompile.frontend import System
from qncompile.lowering.passes.search import Decision
from qncompile.lowering.solvers import SOLVERS
from qncompile.runtime.sampling.waiting import Wait

TITLES = {solver.name: solver.title for solver in SOLVERS}

_FLAGS = {"deferred": "measured at the end", "mid-circuit": "measured mid-circuit"}
_SHOWN_VALUES = 16  # so that a summary fits one screen
_START_WIDTH = 80  # characters, about one line


class Summary(NamedTuple):
    title: str
    rows: Sequence[tuple[str, str]]
    warnings: Sequence[str] = ()


def as_text(title: str, rows: Sequence[tuple[str, str]], warnings: Sequence[str] = ()) -> str:
    body = ["  " + line for line in table(rows).splitlines()]
    return "\n".join([title, *body, *(f"warning: {warning}" for warning in warnings)])


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def count(number: float) -> str:
    return f"{number:,.0f}" if number < 1e12 else f"{float(min(number, 1e300)):.2e}"


def share(fraction: float) -> str:
    return f"{fraction:.1%}" if fraction >= 0.001 else f"{fraction:.1e}"


def price(amount: float | None, currency: str) -> str:
    if amount is None:
        return "price not known"
    return f"{amount:,.2f} {currency}" if amount < 1e12 else f"{amount:.2e} {currency}"


def finite(number: float | None) -> float | None:
    """JSON has no infinity."""
    return number if number is not None and math.isfinite(number) else None


def plain_intervals(observed: Mapping[str, Measured]) -> dict[str, dict[str, Any]]:
    return {
        name: {"value": finite(each.value), "interval": [finite(each.low), finite(each.high)]}
        for name, each in observed.items()
    }


def observed_rows(observed: Mapping[str, Mapping[str, Any]]) -> Iterator[tuple[str, str]]:
    """Rows for `plain_intervals`, with enough digits to tell the two ends apart."""
    for name, each in observed.items():
        value, (low, high) = each["value"], each["interval"]
        if None in (value, low, high):
            yield name, f"{math.nan if value is None else value:.6g}, with no interval"
            continue
        ratio = max(abs(low), abs(high)) / (high - low) if high > low else 1e12
        digits = min(15, 3 + int(math.log10(max(ratio, 1))))
        yield name, f"{value:.{digits}g}, from {low:.{digits}g} to {high:.{digits}g}"


def plain_values(values: Mapping[str, float | complex]) -> dict[str, Any]:
    return {name: [v.real, v.imag] if isinstance(v, complex) else v for name, v in values.items()}


def value_text(value: Any, digits: int) -> str:
    if isinstance(value, list):
        return f"{value[0]:.{digits}g}{value[1]:+.{digits}g}j"
    return f"{value:.{digits}g}"


def value_rows(
    values: Mapping[str, Any], errors: Mapping[str, Any] | None = None, system: System | None = None
) -> list[tuple[str, str]]:
    """Rows for `plain_values`, the first few if there are many. `system` says which are polar."""
    rows = []
    for name, value in list(values.items())[:_SHOWN_VALUES]:
        shown = value_text(value, 6 if errors else 12)
        if errors:
            shown += f" +- {value_text(errors[name], 2)}"
        if system and isinstance(value, list):
            for magnitude, angle in system.polar({name: complex(*value)}).values():
                shown += f"  (magnitude {magnitude:.6f}, angle {angle:.4f} degrees)"
        rows.append((name, shown))
    if len(values) > _SHOWN_VALUES:
        rows.append(("...", f"{len(values) - _SHOWN_VALUES:,} more; --json lists them all"))
    return rows


def plural(number: int, noun: str) -> str:
    return f"{count(number)} {noun}{'s' * (number != 1)}"


def of_step(system: System, manifest: Manifest) -> Summary:
    resources, figures = manifest["resources"], manifest["circuits"][0]["figures"]
    flags = _FLAGS[manifest["readout"]["postselection"]]
    is_bound = manifest["accuracy"]["probability_is_bound"]
    each = "at most " * is_bound + count(resources["gates_per_accepted_shot"])
    success = "at least " * is_bound + share(resources["success_probability"])
    if "gauge" in manifest["readout"]:
        success += ", not counting shots that only measure the step's length"
    gates = ", ".join(f"{count(n)} {gate}" for gate, n in figures["gate_counts"].items() if n)
    steps = zip(*(resources[k] for k in ("inversions", "qsvt_degrees", "encodings")), strict=True)
    inversions = [f"{TITLES[m]} of degree {count(d)} on {data} data" for m, d, data in steps]
    if manifest["accuracy"].get("solved_by_scaling"):
        inversions = ["none: classical scaling alone left nothing to invert"]
    rows = [
        ("start", system.start_text(_START_WIDTH)),
        ("qubits", f"{resources['qubits']}, with flag qubits {flags}"),
        ("two-qubit gates", f"{count(resources['two_qubit_gates'])}, or {each} per accepted shot"),
        ("all gates", f"{'about ' * (not figures['exact'])}{gates}"),
        ("depth", count(resources["depth"])),
        ("inversion", "; ".join(inversions)),
        ("success", success),
        ("error", f"at most {manifest['epsilon']:g} of the step ({manifest['accuracy']['basis']})"),
        *([("observes", ", ".join(system.observables))] if system.observables else []),
        *_forecast_rows(manifest["forecast"]),
        *_fault_tolerant_rows(manifest["resources"], manifest["forecast"]),
    ]
    title = f"{system.name}: {plural(manifest['steps'], 'Newton step')} for {manifest['target']}"
    return Summary(title, rows, manifest["warnings"])


def duration(seconds: float) -> str:
    units = {"years": 31_557_600, "days": 86_400, "hours": 3_600, "minutes": 60, "s": 1}
    unit = next((unit for unit, length in units.items() if seconds >= 2 * length), None)
    return f"{seconds / units[unit]:.3g} {unit}" if unit else f"{1e3 * seconds:.4g} ms"


def _fault_tolerant_rows(
    resources: Mapping[str, Any], forecast: Mapping[str, Any]
) -> Iterator[tuple[str, str]]:
    if "t_gates" in resources:
        yield (
            "T gates",
            f"{count(resources['t_gates'])}, and {plural(resources['rotations'], 'rotation')}",
        )
    if qubits := resources.get("physical_qubits"):
        yield (
            "one shot",
            f"{duration(resources['seconds_per_shot'])} on {count(qubits)} physical qubits",
        )
    if qubits := forecast.get("physical_qubits"):
        yield "all shots", f"{duration(forecast['seconds'])} on {count(qubits)} physical qubits"


def _forecast_rows(forecast: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    yield "readout", f"{count(forecast['shots'])} shots over {forecast['circuits']} circuits"
    if forecast.get("fidelity") is not None:
        worst = share(forecast["worst_fidelity"])
        yield "fidelity", f"{share(forecast['fidelity'])}; {worst} for the longest circuit"
    if "price" in forecast:
        jobs = plural(forecast["jobs"], "job")
        yield "price", f"{price(forecast['price'], forecast['currency'])} in {jobs}"
    if "solve" in forecast:
        yield "whole solve", of_outlook(forecast["solve"])


def of_outlook(outlook: Mapping[str, Any]) -> str:
    parts = [
        f"about {plural(outlook['rounds'], 'round')} to a residual of {outlook['residual']:g}",
        f"{count(outlook['shots'])} shots",
        f"{count(outlook['two_qubit_gates'])} two-qubit gates",
    ]
    if outlook["price"] != 0:
        parts.append(price(outlook["price"], outlook["currency"]))
    return ", ".join(parts) + ("" if outlook["converges"] else "; noise will probably stop it")


def of_wait(wait: Wait) -> str:
    each, whole = (_roughly(seconds) for seconds in (wait.round_seconds, wait.seconds))
    return (
        f"simulating may take {whole} or more: {plural(wait.rounds, 'round')} of {each} each, with "
        f"{count(wait.two_qubit_gates)} CX on {wait.qubits} qubits. Ctrl-C stops it; a larger "
        "--tol (--rtol in modes) or --max-iterations N ends it sooner, and `qncompile estimate` "
        "gives the cost without simulating"
    )


def _roughly(seconds: float) -> str:
    length, unit = duration(seconds).split()
    return f"{float(f'{float(length):.2g}'):g} {unit}"


def of_solution(system: System, solution: Mapping[str, Any]) -> Summary:
    rounds, minimised = solution["iterations"], "value" in solution
    rows = value_rows(solution["root"], system=system) or [_unlisted(system)]
    rows += observed_rows(solution["observed"])
    if modes := solution.get("modes"):
        rows.append(("modes", " by ".join(map(str, modes))))
    if (bound := solution.get("step_bound")) is not None:
        rows.append(("next step", f"at most {bound:.1e} of the iterate's norm"))
    if solution.get("value") is not None:
        rows.append(("value", f"{solution['value']:.12g}"))
    residual = math.inf if solution["residual"] is None else solution["residual"]
    rows.append(("gradient" if minimised else "residual", f"{residual:.2e}"))
    rows.append(("start", system.start_text(_START_WIDTH)))
    if rounds:
        qubits, cx = (max(each[key] for each in rounds) for key in ("qubits", "two_qubit_gates"))
        cost = solution["cost"]
        rows.append(("circuits", f"up to {plural(qubits, 'qubit')} and {count(cx)} CX"))
        rows.append(("shots", f"{count(cost['shots'])}, on {solution['backend']}"))
        paid = f", priced at {price(cost['price'], cost['currency'])}" if cost["price"] else ""
        rows.append(("in all", f"{count(cost['two_qubit_gates'])} two-qubit gates{paid}"))
    if solution["message"]:
        rows.append(("note" if solution["converged"] else "reason", solution["message"]))
    verdict = "converged" if solution["converged"] else "did not converge"
    return Summary(
        f"{system.name}: {verdict} in {plural(len(rounds), 'round')}", rows, solution["warnings"]
    )


def of_result(name: str, system: System, result: Mapping[str, Any]) -> Summary:
    rows = [*value_rows(result["values"], result["errors"], system)]
    covered = "the error bars cover sampling"
    if result["observed"]:
        rows += observed_rows(result["observed"])
        covered = "the intervals, at 95%, cover sampling and epsilon"
    else:
        rows = rows or [_unlisted(system)]
        now, before = (result[key] for key in ("residual", "start_residual"))
        now, before = (math.inf if each is None else each for each in (now, before))
        rows.append(("residual", f"{now:.3g}, from {before:.3g} at the start"))
    if found := result["success_amplitude"]:
        rows.append(("amplitude", "{value:.4f} ({low:.4f} to {high:.4f} at 95%)".format(**found)))
    rows.append(("shots", f"{result['shots']:,}; {covered}, not hardware errors"))
    rows.append(("ran on", result["backend"]))
    return Summary(f"{name}: the measured iterate", rows)


def _unlisted(system: System) -> tuple[str, str]:
    return "unknowns", f"{count(system.size)}, too many to list; --save writes them to a file"


def explanation(decisions: Sequence[Decision], unit: str) -> str:
    rows = [("pass", unit, "qubits", "success", f"{unit} per success", "saved", "choice")]
    for before, after in pairwise([decisions[0], *decisions]):
        figures = after.figures
        old, new = (
            d.figures.gates / max(d.figures.success_probability, 1e-200) for d in (before, after)
        )
        saved = f"{1 - new / old:.0%}" if new != old and old else ""
        sizes = count(figures.gates), str(figures.qubits), share(figures.success_probability)
        rows.append((after.name, *sizes, count(new), saved, after.choice or "-"))
    return table(rows)
