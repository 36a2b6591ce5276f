"""A fake of Quantinuum Nexus that runs each uploaded program.

The shapes of its replies are inferred from the client, not taken from the real service.
"""

import base64
import uuid
from typing import Any

from .execution import run_pytket, run_qir
from .server import FakeJob, FakeService, Incoming, Reply

_TIME = "2026-12-01T00:00:00Z"
_FEE = 5
_SNAPSHOT = {
    "type": "backend_snapshot",
    "id": "snapshot",
    "attributes": {
        "name": "fake",
        "version": "1",
        "device": {"nodes": [], "edges": [], "n_nodes": 56, "fully_connected": True},
        "gate_set": [],
        "supports_fast_feedforward": True,
        "supports_reset": True,
        "supports_midcircuit_measurement": True,
    },
}


class FakeNexus(FakeService):
    """Equal names are not merged. Jobs for a syntax checker go to `checks`, not to `jobs`.

    Further switches: `objection`, which a checker raises, and `per_shot`, the true price, with
    which a job stops at its cap and reports its cost."""

    failed_state = "ERROR"

    def __init__(self) -> None:
        super().__init__()
        self.per_shot: float | None = None
        self.objection = ""
        self.checks: list[FakeJob] = []
        self.env = {"NEXUS_PORT": str(self.port)}
        self._resources: dict[str, dict[str, Any]] = {}

    def route(self, request: Incoming) -> Reply:
        _, _, kind, _, *rest = request.path.split("/")
        match request.method, kind, rest:
            case "GET", "projects" | "jobs", []:
                first_page = request.query["page[number]"] == ["0"]
                return self._reply(200, self._matching(kind, request) if first_page else [])
            case "GET", "projects" | "jobs", ["meta", "count"]:
                return Reply(200, {"count": len(self._matching(kind, request))})
            case "POST", "projects" | "circuits" | "qir", []:
                return self._reply(201, self._create(request.body["data"]))
            case "POST", "jobs", []:
                return self.job_refusal or self._start(request.body["data"])
            case "GET", "jobs", [job_id]:
                return self._reply(200, self._describe(self.advanced(job_id)))
            case "POST", "jobs", [job_id, "rpc", "cancel"]:
                (job,) = (job for job in self.jobs if job.id == job_id)
                job.state = "CANCELLED"
                return Reply(202, {})
            case "GET", "projects" | "circuits" | "qir", [resource_id] if (
                resource_id in self._resources
            ):
                return self._reply(200, self._resources[resource_id])
            case "GET", "results", [job_id]:
                if (job := self.advanced(job_id)).request.get("finished"):
                    return self._result(job, job.result)
            case "GET", "qsys_results", ["partial", job_id]:
                job, chunk = self.advanced(job_id), int(request.query["chunk_number"][0])
                if job.request.get("finished") and (shots := job.result[500 * chunk :][:500]):
                    return self._result(job, {"results": shots})
        return Reply(404, {"message": "not found"})

    def advanced(self, job_id: str) -> FakeJob:
        return next((job for job in self.checks if job.id == job_id), None) or super().advanced(
            job_id
        )

    def execute(self, job: FakeJob) -> Any:
        seed, shots = self.jobs.index(job), job.shots
        if self.per_shot and _FEE + shots * self.per_shot > job.request["max_cost"]:
            job.state, shots = "DEPLETED", int((job.request["max_cost"] - _FEE) / self.per_shot)
        job.request["finished"] = shots
        if not shots:
            return None
        if job.program["type"] == "qir":
            return run_qir(_bitcode(job.program), shots, seed)
        return run_pytket(job.program["attributes"], shots, seed)

    def add_project(self, name: str) -> str:
        return self._create({"type": "project", "attributes": {"name": name}})["id"]

    def _reply(self, status: int, data: Any) -> Reply:
        projects = [entry for entry in self._resources.values() if entry["type"] == "project"]
        return Reply(status, {"data": data, "included": [*projects, _SNAPSHOT]})

    def _matching(self, kind: str, request: Incoming) -> list[dict[str, Any]]:
        names = request.query["filter[name_exact]"]
        return [
            entry
            for entry in self._resources.values()
            if f"{entry['type']}s" == kind and entry["attributes"]["name"] in names
        ]

    def _create(self, data: dict[str, Any]) -> dict[str, Any]:
        data["id"] = str(uuid.uuid4())
        data["attributes"] |= {
            "timestamps": {"created": _TIME, "modified": _TIME},
            "contents_modified": _TIME,
            "archived": False,
        }
        self._resources[data["id"]] = data
        return data

    def _start(self, data: dict[str, Any]) -> Reply:
        definition = data["attributes"]["definition"]
        (item,), config = definition["items"], definition["backend_config"]
        if item["n_shots"] > 10_000:
            return Reply(400, {"message": "too many shots"})
        device = config.get("device_name") or config["system_name"]
        program = self._resources[item["program_id"]]
        if program["type"] == "qir":
            import qir_qis

            try:
                qir_qis.validate_qir(_bitcode(program))
            except qir_qis.ValidationError as error:
                return Reply(400, {"message": str(error)})
            if device.endswith("E") and not ("emulator_config" in config and "n_qubits" in item):
                return Reply(400, {"message": "an emulator needs its settings"})
        name = self._create(data)["attributes"]["name"]
        item |= {"config": config, "project": data["relationships"]["project"]["data"]["id"]}
        job = FakeJob(data["id"], name, device, item["n_shots"], program, item)
        if device.endswith("SC"):
            job.state, job.result = "ERROR" if self.objection else "COMPLETED", self.objection
            item["finished"] = job.shots
        (self.checks if device.endswith("SC") else self.jobs).append(job)
        return self._reply(202, self._describe(job))

    def _describe(self, job: FakeJob) -> dict[str, Any]:
        message = job.result if job.state == "ERROR" else ""
        cost = self.per_shot and _FEE + self.per_shot * job.request.get("finished", 0)
        status = {"status": job.state, "message": message, "cost": cost}
        data = self._resources[job.id]
        data["attributes"]["status"] = status
        data["relationships"]["programs"] = {"data": [_reference(job.program)]}
        result_type = "QSYS" if job.program["type"] == "qir" else "PYTKET"
        job.request |= {"status": status, "result_id": job.id, "result_type": result_type}
        return data

    def _result(self, job: FakeJob, attributes: dict[str, Any]) -> Reply:
        program = {"program": {"data": _reference(job.program)}}
        return self._reply(200, {"attributes": attributes, "relationships": program})


def _bitcode(program: dict[str, Any]) -> bytes:
    return base64.b64decode(program["attributes"]["contents"])


def _reference(resource: dict[str, Any]) -> dict[str, str]:
    return {"id": resource["id"], "type": resource["type"]}
