"""Bringing a target up to date from a Braket device-capabilities document."""

import json
from pathlib import Path
from statistics import median
from typing import Any

from msgspec.structs import replace

from qncompile.devices.target_file import parse_target
from qncompile.devices.targets.spec import (
    WORST_EDGE,
    Edge,
    ErrorRates,
    QubitErrors,
    Tariff,
    edge_between,
)
from qncompile.devices.targets.target import Target
from qncompile.devices.vendors.on_braket import BraketQpu, OnBraket
from qncompile.support.errors import InputError
from qncompile.support.text import read_text

_UNUSABLE = 0.5  # the error that documents give for an edge that is out of service
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


def refresh_target(target: Target, document: Path) -> Target:
    """`target` with the qubits, edges, errors, shots and price in a device document."""
    return apply_document(target, read_text(document), str(document))


def apply_document(target: Target, text: str, name: str) -> Target:
    """As `refresh_target`, from the capabilities or from a whole GetDevice reply."""
    if not isinstance(target.backend, OnBraket) or not target.is_remote:
        raise InputError(f"{target.name} is not a device on Amazon Braket")
    try:
        document = json.loads(text)
        if "deviceCapabilities" in document:
            document = json.loads(document["deviceCapabilities"])
        refreshed = _with_service(target, document)
        if isinstance(target.backend, BraketQpu):
            _check_natives(target, document, name)
            refreshed = _with_calibration(refreshed, document)
        refreshed_text = refreshed.to_toml()
    except _MALFORMED as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{name} is not a Braket device document: {detail}",
            hint="save one with `aws braket get-device --device-arn ARN`",
        ) from error
    # Reading it back applies every check that a hand-written file gets.
    return parse_target(refreshed_text, name)


def _with_service(target: Target, document: Any) -> Target:
    service, price = document["service"], target.price
    fewest, most = service["shotsRange"]
    if (cost := service.get("deviceCost")) and cost["unit"] == "shot":
        price = replace(price or Tariff("USD"), per_shot=cost["price"])
    sets = document.get("action", {}).get("braket.ir.openqasm.program_set", {})
    if not isinstance(target.backend, BraketQpu):
        sets = {}  # a simulator has no fee to save
    return replace(
        target,
        source="Amazon Braket device document",
        date=(service.get("updatedAt") or target.date)[:10],
        qubits=document["paradigm"]["qubitCount"],
        limits=replace(
            target.limits,
            min_shots=max(fewest, 1),
            max_shots=most,
            set_circuits=sets.get("maximumExecutables"),
            set_shots=sets.get("maximumTotalShots"),
        ),
        price=price,
    )


def _check_natives(target: Target, document: Any, name: str) -> None:
    natives = [gate.lower() for gate in document["paradigm"]["nativeGateSet"]]
    if missing := [gate for gate in target.backend.gates if gate not in natives]:
        raise InputError(
            f"{name} describes a device without the native gates {', '.join(missing)}, "
            f"which {target.name} needs"
        )


def _with_calibration(target: Target, document: Any) -> Target:
    worst = target.errors.worst_edge if target.errors else WORST_EDGE
    if document["paradigm"]["connectivity"]["fullyConnected"]:
        fidelity = document["provider"]["fidelity"]
        one, two, readout = (_error(fidelity[key]["mean"]) for key in ("1Q", "2Q", "spam"))
        return replace(
            target, errors=ErrorRates(one, two, readout, worst), qubit_errors={}, edges={}
        )
    qubits, edges = _qubit_errors(document), _edge_errors(document)
    errors = ErrorRates(
        _rounded(median(qubit.one_qubit for qubit in qubits.values())),
        _rounded(median([error for error in edges.values() if error <= worst] or [_UNUSABLE])),
        _rounded(median(qubit.readout for qubit in qubits.values())),
        worst,
    )
    return replace(target, errors=errors, qubit_errors=qubits, edges=edges)


def _qubit_errors(document: Any) -> dict[int, QubitErrors]:
    errors = {}
    for qubit, properties in document["standardized"]["oneQubitProperties"].items():
        entries = properties["oneQubitFidelity"]
        errors[int(qubit)] = QubitErrors(
            _preferred_error(
                entries, "SIMULTANEOUS_RANDOMIZED_BENCHMARKING", "RANDOMIZED_BENCHMARKING"
            ),
            _preferred_error(entries, "READOUT"),
        )
    return errors


def _edge_errors(document: Any) -> dict[Edge, float]:
    measured = {}
    for pair, properties in document["standardized"]["twoQubitProperties"].items():
        entries = [e for e in properties["twoQubitGateFidelity"] if e["gateName"].lower() == "cz"]
        kinds = [entry["fidelityType"]["name"] for entry in entries]
        measured[edge_between(*map(int, pair.split("-")))] = _preferred_error(
            entries, "SIMULTANEOUS_INTERLEAVED_RANDOMIZED_BENCHMARKING", *kinds
        )
    graph = document["paradigm"]["connectivity"]["connectivityGraph"]
    edges = {edge_between(int(qubit), int(other)) for qubit in graph for other in graph[qubit]}
    return {edge: measured.get(edge, _UNUSABLE) for edge in sorted(edges)}


def _preferred_error(entries: Any, *kinds: str) -> float:
    """The error by the first of these `kinds` of benchmark that the document has. A simultaneous
    one is closer to real use, since a circuit drives neighbouring qubits at the same time."""
    fidelities = {entry["fidelityType"]["name"]: entry["fidelity"] for entry in entries}
    return _error(next((fidelities[kind] for kind in kinds if kind in fidelities), 0))


def _error(fidelity: float) -> float:
    return _rounded(min(1 - fidelity, _UNUSABLE))


def _rounded(error: float) -> float:
    return float(f"{error:.3g}")
