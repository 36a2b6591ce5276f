"""A fake of Amazon Braket, S3 and STS that runs each task on Braket's LocalSimulator."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from qncompile.backends import Target, list_targets

from .server import FakeJob, FakeService, Incoming, Reply

_IDENTITY = """<GetCallerIdentityResponse><GetCallerIdentityResult>
<Account>123456789012</Account></GetCallerIdentityResult></GetCallerIdentityResponse>"""


def device_document(target: Target) -> dict[str, Any]:
    """The parts of a capabilities document that describe `target`."""

    def fidelity(kind: str, error: float) -> dict[str, Any]:
        return {"fidelityType": {"name": kind}, "fidelity": 1 - error, "gateName": "CZ"}

    graph: dict[str, list[str]] = {}
    for first, second in target.edges:
        graph.setdefault(str(first), []).append(str(second))
    cost = {"price": target.price.per_shot, "unit": "shot"} if target.price else None
    one_qubit, readout = target.errors_of(-1)
    means = {"1Q": one_qubit, "2Q": target.two_qubit_error, "spam": readout}
    return {
        "service": {
            "shotsRange": [target.min_shots, target.max_shots],
            "deviceCost": cost or {"price": 0.075, "unit": "minute"},
            "updatedAt": "2026-12-01T00:00:00+00:00",
        },
        "action": {
            "braket.ir.openqasm.program_set": {
                "maximumExecutables": target.limits.set_circuits,
                "maximumTotalShots": target.limits.set_shots,
            }
        },
        "paradigm": {
            "qubitCount": target.qubits,
            "nativeGateSet": [gate.upper() for gate in target.gates],
            "connectivity": {"fullyConnected": not graph, "connectivityGraph": graph},
        },
        "provider": {"fidelity": {key: {"mean": 1 - error} for key, error in means.items()}},
        "standardized": {
            "oneQubitProperties": {
                str(qubit): {
                    "oneQubitFidelity": [
                        fidelity("RANDOMIZED_BENCHMARKING", errors.one_qubit),
                        fidelity("READOUT", errors.readout),
                    ]
                }
                for qubit, errors in target.qubit_errors.items()
            },
            "twoQubitProperties": {
                f"{first}-{second}": {"twoQubitGateFidelity": [fidelity("INTERLEAVED", error)]}
                for (first, second), error in target.edges.items()
            },
        },
    }


class FakeBraket(FakeService):
    """Further switches: `device_status`, `devices` (targets by ARN) and `as_probabilities`."""

    failed_state = "FAILED"

    def __init__(self) -> None:
        super().__init__()
        self.device_status = "ONLINE"
        self.devices = {target.device: target for target in list_targets()}
        self.as_probabilities = False
        self.env = {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{self.port}"}

    def route(self, request: Incoming) -> Reply:
        _, resource, rest = (request.path + "/").split("/", 2)
        name = rest.removesuffix("/")
        match request.method, resource:
            case "GET", "device":
                document = json.dumps(device_document(self.devices[name]))
                return Reply(
                    200, {"deviceStatus": self.device_status, "deviceCapabilities": document}
                )
            case "POST", "quantum-task":
                return self._create(request.body)
            case "POST", "quantum-tasks":
                return Reply(200, {"quantumTasks": [self._describe(job) for job in self.jobs]})
            case "GET", "quantum-task":
                return Reply(200, self._describe(self.advanced(name)))
            case "PUT", "quantum-task":
                (job,) = (job for job in self.jobs if name == f"{job.id}/cancel")
                if job.state != "QUEUED":
                    return Reply(409, {"message": "too late"}, "ConflictException")
                job.state = "CANCELLED"
                return Reply(200, {"quantumTaskArn": job.id, "cancellationStatus": "CANCELLED"})
            case "POST", "":
                return Reply(200, _IDENTITY)
            case "PUT", _:
                return Reply(200, "")  # the default bucket is created
            case _:
                (job,) = (job for job in self.jobs if name == f"{_directory(job)}/results.json")
                return Reply(200, job.result)

    def execute(self, job: FakeJob) -> dict[str, Any]:
        # As on real devices, the columns are in the order of the qubits, not of the bits.
        qubits, chances = _outcome_chances(job.program)
        rng = np.random.default_rng(self.jobs.index(job))
        outcomes = rng.choice(len(chances), job.shots, p=chances / chances.sum())
        rows = [f"{outcome:0{len(qubits)}b}" for outcome in outcomes]
        header = {"name": "braket.task_result.gate_model_task_result", "version": "1"}
        result = {
            "braketSchemaHeader": header,
            "measuredQubits": qubits,
            "taskMetadata": {"id": job.id, "shots": job.shots, "deviceId": job.device},
            "additionalMetadata": {"action": json.loads(job.request["action"])},
        }
        if self.as_probabilities:
            frequencies = {row: shots / job.shots for row, shots in Counter(rows).items()}
            return result | {"measurementProbabilities": frequencies}
        return result | {"measurements": [list(map(int, row)) for row in rows]}

    def _create(self, body: dict[str, Any]) -> Reply:
        job = next((job for job in self.jobs if job.token == body["clientToken"]), None)
        if job is None:
            target = self.devices[body["deviceArn"]]
            if not target.min_shots <= body["shots"] <= target.max_shots:
                return Reply(400, {"message": "shots out of range"}, "ValidationException")
            arn = f"arn:aws:braket:us-east-1:123456789012:quantum-task/{len(self.jobs)}"
            source = json.loads(body["action"])["source"]
            job = FakeJob(arn, body["clientToken"], body["deviceArn"], body["shots"], source, body)
            self.jobs.append(job)
        return Reply(201, {"quantumTaskArn": job.id})

    def _describe(self, job: FakeJob) -> dict[str, Any]:
        return {
            "quantumTaskArn": job.id,
            "status": job.state,
            "deviceArn": job.device,
            "shots": job.shots,
            "outputS3Bucket": job.request["outputS3Bucket"],
            "outputS3Directory": _directory(job),
            "createdAt": "2026-12-01T00:00:00Z",
            "failureReason": job.result if job.state == "FAILED" else None,
        }


def _directory(job: FakeJob) -> str:
    return f"{job.request['outputS3KeyPrefix']}/{job.id.rpartition('/')[2]}"


def _outcome_chances(source: str) -> tuple[list[int], Any]:
    """The measured qubits in order, and the chance of each outcome with the first one highest."""
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program

    used = sorted({int(qubit) for qubit in re.findall(r"(?:\$| q\[)(\d+)", source)})
    measured = sorted(int(qubit) for qubit in re.findall(r"measure (?:\$|q\[)(\d+)", source))
    gates = re.sub(r".*= measure.*\n", "", source)
    program = Program(source=gates + "#pragma braket result probability\n")
    chances = LocalSimulator().run(program, shots=0).result().values[0]
    others = tuple(axis for axis, qubit in enumerate(used) if qubit not in measured)
    return measured, np.reshape(chances, (2,) * len(used)).sum(axis=others).ravel()
