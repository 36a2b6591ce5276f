"""A fake of Amazon Braket, S3 and STS that runs each task on Braket's LocalSimulator."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from qncompile.devices import Target, list_targets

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
    """Further switches: `device_status`, `devices` (targets by ARN), `as_probabilities`, the
    `regions` that have devices, and `failing_programs`, by their places in a set.

    The layout of a set's results is inferred from the SDK, which reads it."""

    failed_state = "FAILED"

    def __init__(self) -> None:
        super().__init__()
        self.device_status = "ONLINE"
        self.devices = {target.device: target for target in list_targets()}
        self.as_probabilities = False
        self.regions = ["us-east-1", "us-west-1", "eu-north-1"]
        self.failing_programs: set[int] = set()
        self.env = {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{self.port}"}

    def route(self, request: Incoming) -> Reply:
        _, resource, rest = (request.path + "/").split("/", 2)
        name = rest.removesuffix("/")
        match request.method, resource:
            case "GET", "device":
                if not any(f"/{region}/" in request.authorization for region in self.regions):
                    return Reply(404, {"message": "no such device"}, "ResourceNotFoundException")
                document = json.dumps(device_document(self.devices[name]))
                return Reply(
                    200, {"deviceStatus": self.device_status, "deviceCapabilities": document}
                )
            case "POST", "quantum-task":
                return self.job_refusal or self._create(request.body)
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
                for job in self.jobs:
                    key = name.removeprefix(f"{_directory(job)}/")
                    if job.state == "COMPLETED" and key in job.result:
                        return Reply(200, job.result[key])
                return Reply(404, "<Error><Code>NoSuchKey</Code></Error>")

    def execute(self, job: FakeJob) -> dict[str, Any]:
        """The files that the task leaves in S3."""
        rng, action = np.random.default_rng(self.jobs.index(job)), job.program
        extra = {"additionalMetadata": {"action": action}}
        if "programs" not in action:
            metadata = {"taskMetadata": {"id": job.id, "shots": job.shots, "deviceId": job.device}}
            shots = self._shots(action["source"], job.shots, rng)
            return {"results.json": _schema("gate_model_task_result", **shots, **metadata, **extra)}
        programs, files = action["programs"], {}
        for place, program in enumerate(programs):
            shots = self._shots(program["source"], job.shots // len(programs), rng)
            result = _schema("program_set_executable_result", inputsIndex=0, **shots)
            if place in self.failing_programs:
                why = {"failureReason": "a pulse was lost", "retryable": True, "category": "DEVICE"}
                result = _schema(
                    "program_set_executable_failure", inputsIndex=0, failureMetadata=why
                )
            files[f"programs/{place}/executables/0.json"] = result
            files[f"programs/{place}/action.json"] = program
            files[f"programs/{place}/results.json"] = _schema(
                "program_result",
                executableResults=["executables/0.json"],
                source="action.json",
                additionalMetadata={},
            )
        files["metadata.json"] = _schema(
            "program_set_task_metadata",
            id=job.id,
            deviceId=job.device,
            requestedShots=job.shots,
            successfulShots=job.shots,
            programMetadata=[{"executables": [{}]}] * len(programs),
            totalFailedExecutables=len(self.failing_programs),
        )
        files["results.json"] = _schema(
            "program_set_task_result",
            programResults=[f"programs/{place}/results.json" for place in range(len(programs))],
            taskMetadata="metadata.json",
            s3Location=[job.request["outputS3Bucket"], _directory(job)],
        )
        return files

    def _shots(self, source: str, shots: int, rng: Any) -> dict[str, Any]:
        # As on real devices, the columns are in the order of the qubits, not of the bits.
        qubits, chances = _outcome_chances(source)
        outcomes = rng.choice(len(chances), shots, p=chances / chances.sum())
        rows = [f"{outcome:0{len(qubits)}b}" for outcome in outcomes]
        if self.as_probabilities:
            frequencies = {row: count / shots for row, count in Counter(rows).items()}
            return {"measuredQubits": qubits, "measurementProbabilities": frequencies}
        return {"measuredQubits": qubits, "measurements": [list(map(int, row)) for row in rows]}

    def _create(self, body: dict[str, Any]) -> Reply:
        job = next((job for job in self.jobs if job.token == body["clientToken"]), None)
        if job is None:
            target = self.devices[body["deviceArn"]]
            action = json.loads(body["action"])
            shots, uneven = divmod(body["shots"], len(action.get("programs", [action])))
            too_many = "programs" in action and body["shots"] > (target.limits.set_shots or 0)
            if uneven or too_many or not target.min_shots <= shots <= target.max_shots:
                return Reply(400, {"message": "shots out of range"}, "ValidationException")
            arn = f"arn:aws:braket:us-east-1:123456789012:quantum-task/{len(self.jobs)}"
            job = FakeJob(arn, body["clientToken"], body["deviceArn"], body["shots"], action, body)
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


def _schema(name: str, **fields: Any) -> dict[str, Any]:
    return {"braketSchemaHeader": {"name": f"braket.task_result.{name}", "version": "1"}, **fields}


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
