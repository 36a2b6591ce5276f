"""What the front end's tests share."""

import numpy as np
import pytest

from qncompile.frontend import Monomial, System, Vector, parse
from qncompile.support.errors import InputError

SAMPLES = {
    "poly": "# circle\nparam r = 1\nx^2 + y^2 = r\nx = y/2\nstart x = 0.8, y = 0.6\n",
    "phc": "2\n x**2 + y**2 - 1;\n x - 1/2*y;\n\nTITLE : circle; and line\n",
    "msolve": "x, y\n0\nx^2+y^2-1,\nx-1/2*y\n",
    "bertini": (
        "% circle\nCONFIG\ntracktype: 0;\nEND;\nINPUT\nvariable_group x, y;\nfunction f, g;\n"
        "f = x^2 + y^2 - 1;\ng = x - y/2;\nEND;\n"
    ),
}
SAMPLE_ROWS = [{(0, 0): 1, (1, 1): 1, (): -1}, {(0,): 1, (1,): -0.5}]


def rows(text: str) -> list[dict[Monomial, float]]:
    return [dict(row) for row in parse(text).real_form().rows]


def refusal_of(text: str, start: str | None = None) -> InputError:
    with pytest.raises(InputError) as caught:
        parse(text, start=start).real_form()
    return caught.value


def newton(system: System, steps: int = 12) -> Vector:
    form, x = system.real_form(), system.start_vector()
    for _ in range(steps):
        x = x - np.linalg.solve(form.jacobian(x).toarray(), form.residual(x))
    return x


def assert_round_trip(system: System) -> None:
    again = parse(system.to_poly())
    assert again.to_poly() == system.to_poly()
    assert again.real_names() == system.real_names()
    assert again.real_form().rows == system.real_form().rows
    assert again.has_start == system.has_start
    if system.has_start:
        assert again.start_vector().tolist() == system.start_vector().tolist()
