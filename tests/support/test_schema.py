"""A value that does not fit its type is refused by the key at fault."""

from dataclasses import dataclass
from typing import Annotated, Literal

import pytest
from msgspec import Meta, Struct

from qncompile.support.errors import InputError
from qncompile.support.schema import typed

Age = Annotated[int, Meta(ge=0, description="an age in years")]


@dataclass
class Span:
    low: int
    high: int

    def __post_init__(self):
        if self.low > self.high:
            raise ValueError("has low above high")


class Record(Struct, forbid_unknown_fields=True):
    kind: Literal["a", "b"]
    spans: tuple[Span, ...] = ()
    ages: dict[int, Age | None] = {}
    inner: Span | None = None


def test_a_sound_value():
    value = {"kind": "a", "spans": [{"low": 1, "high": 2}], "ages": {"7": None}}
    assert typed(value, Record, "f") == Record("a", (Span(1, 2),), {7: None})


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([], "it must be a table, not []"),
        ({}, "'kind' is missing"),
        ({"kidn": "a"}, "'kidn' is not a known key\nhelp: did you mean 'kind'?"),
        ({"kind": "c"}, """'kind' must be "a" or "b", not 'c'"""),
        ({"spans": [{"low": 1, "high": True}]}, "'spans[0].high' must be a whole number, not True"),
        ({"inner": {"low": 2, "high": 1}}, "'inner' has low above high"),
        ({"ages": {"1": 3, "2": -1}}, "'ages.2' must be an age in years, not -1"),
        ({"ages": {"1": 3, "x": 1}}, "'ages.x' is not a whole number"),
    ],
)
def test_faults_are_named(value, message):
    with pytest.raises(InputError) as refusal:
        typed(value, Record, "f")
    assert str(refusal.value) == f"f: {message}"
