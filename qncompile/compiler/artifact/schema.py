"""The shape of `manifest.json`. docs/artifacts.md says what each key means."""

from typing import Annotated, Any, Literal, NotRequired, TypeAlias, TypedDict

from msgspec import Meta

Values: TypeAlias = float | list[float] | dict[str, Any]
"""One value for all unknowns, a value for each, or a piecewise constant array for a family."""

_Count: TypeAlias = Annotated[int, Meta(ge=0, description="a whole number from 0")]
# These become paths, so they must not lead anywhere else.
_Name: TypeAlias = Annotated[str, Meta(pattern=r"^[a-z0-9-]{1,64}\Z", description="a plain name")]
_Suffix: TypeAlias = Annotated[
    str, Meta(pattern=r"^(\.[a-z0-9]{1,8}){1,2}\Z", description="a file's suffix")
]


class AccuracyEntry(TypedDict):
    basis: str
    error: float | None
    probability_is_bound: bool
    solved_by_scaling: NotRequired[bool]


class Resources(TypedDict):
    qubits: int
    two_qubit_gates: int
    gates: int
    depth: int
    qsvt_degrees: list[int]
    inversions: list[str]
    encodings: list[str]
    success_probability: float
    gates_per_accepted_shot: float
    t_gates: NotRequired[int]
    rotations: NotRequired[int]
    physical_qubits: NotRequired[int | None]
    seconds_per_shot: NotRequired[float | None]


class ReadoutEntry(TypedDict):
    method: str
    postselection: str
    data_bits: list[int]
    postselect_bits: list[int]
    index: int | list[int] | dict[str, Any]
    offset: Values | Literal["start"]
    scale: Values
    gauge: NotRequired[_Count]


class ClassicalInput(TypedDict):
    name: str
    step: int
    value: Values
    origin: str
    interval: NotRequired[list[float]]


class SolveForecast(TypedDict):
    residual: float
    rounds: int
    shots: int
    two_qubit_gates: int
    price: float | None
    currency: str
    converges: bool


class ForecastEntry(TypedDict):
    circuits: int
    shots: int
    jobs: NotRequired[int]
    fidelity: NotRequired[float | None]
    worst_fidelity: NotRequired[float | None]
    price: NotRequired[float | None]
    currency: NotRequired[str]
    physical_qubits: NotRequired[int | None]
    seconds: NotRequired[float | None]
    solve: NotRequired[SolveForecast]


class CircuitEntry(TypedDict):
    name: _Name
    role: str
    shots: Annotated[int, Meta(ge=1, description="a whole number from 1")]
    bits: Annotated[int, Meta(lt=10**5, description="a whole number below 100,000")]
    data_bits: list[_Count]
    error_bits: list[_Count]
    hit_bits: int
    power: int
    component: NotRequired[_Count]
    figures: dict[str, Any]
    files: dict[_Suffix, str]


class PartEntry(TypedDict):
    component: _Count
    degree: Literal[1, 2]
    factor: float


class ObservedEntry(TypedDict):
    name: str
    constant: float
    margin: Annotated[float, Meta(ge=0, description="a number from 0")]
    parts: list[PartEntry]


class Manifest(TypedDict):
    format: Annotated[int, Meta(ge=1, description="a whole number from 1")]
    generator: str
    target: str
    variables: list[str]
    unknowns: Annotated[int, Meta(ge=1, lt=2**62, description="a whole number from 1")]
    start: Values | Literal["formula"]
    steps: Annotated[int, Meta(ge=1, le=64, description="a whole number from 1 to 64")]
    epsilon: float
    options: dict[str, Any]
    accuracy: AccuracyEntry
    resources: Resources
    readout: ReadoutEntry
    observed: NotRequired[list[ObservedEntry]]
    classical_inputs: list[ClassicalInput]
    forecast: ForecastEntry
    warnings: list[str]
    circuits: list[CircuitEntry]
    system: str
    target_file: NotRequired[str]
    fingerprint: NotRequired[str]
