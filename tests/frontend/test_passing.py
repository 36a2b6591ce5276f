"""Values that pasted code passes to its functions, judged by running the same code in Python."""

import random

import numpy as np
import pytest

from qncompile.frontend import parse
from qncompile.support.errors import InputError

NAMES = ["a", "b", "c", "x", "y"]
POINT = 0.37


def tangled_script(rng):
    """Functions whose parameters, locals and globals share a few names."""
    outer = rng.sample(NAMES, rng.randrange(4))
    lines = ["import math", *(f"{name} = {rng.randrange(2, 9)}" for name in outer)]
    counts = {}

    def value(names):
        name = rng.choice([*names, *names, *names, "7"])
        return rng.choice([name, name, name, f"2*{name}"])

    for function in ["g", "h", "f"][rng.randrange(3) :]:
        first, *rest = parameters = rng.sample(NAMES, rng.randrange(1, 4))
        default = f"={value(outer)}" if rest and rng.random() < 0.2 else ""
        lines.append(f"def {function}({', '.join(parameters)}{default}):")
        seen = [*parameters, *outer]
        if rng.random() < 0.4:
            local = rng.choice([*NAMES, "s", "t", "u"])
            lines.append(f"    {local} = 3*{first} + {value(parameters)}")
            seen.append(local)
        terms = [f"{first}**2", *(f"{k + 3}*{value(seen)}" for k in range(2))]
        for other, count in counts.items():
            if rng.random() < 0.7:
                terms.append(f"{other}({', '.join(value(seen) for _ in range(count))})")
        lines.append(f"    return {' + '.join(terms)}")
        counts[function] = len(parameters) - (bool(default) and rng.random() < 0.7)
    extra = "".join(f"{value(outer)}, " for _ in range(counts["f"] - 1))
    if rng.random() < 0.5:
        return "\n".join([*lines, f"fsolve(f, 1, args=({extra}))"])
    unknown = rng.choice(NAMES)
    return "\n".join([*lines, f"fsolve(lambda {unknown}: f({unknown}, {extra[:-2]}), 1)"]).replace(
        ", )", ")"
    )


def run_in_python(script):
    found = []
    exec(script, {"fsolve": lambda f, _, args=(): found.append(f(POINT, *args))})
    return found[0]


def test_names_that_collide_are_read_as_python_reads_them_or_refused():
    rng, read = random.Random(0), 0
    for _ in range(150):
        script = tangled_script(rng)
        try:
            system = parse(script, least_squares=True)
        except InputError:
            continue
        read += 1
        assert system.size == 1, script
        residual = system.equations().residual(np.array([POINT]))
        assert residual == pytest.approx([run_in_python(script)]), script
    assert read > 50


@pytest.mark.parametrize(
    "text",
    [
        "def f(x, *data):\n a, b = data\n return a*x - b\ndata = (2, 3)\nfsolve(f, 1, args=data)",
        "def f(x, p):\n a, b = p\n return a*x - b\nfsolve(f, 1, args=([2, 3],))",
        "def f(x, p):\n return p[0]*x - p[1]\nq = [2, 3]\nroot(f, 1, args=(q,))",
        "def f(x, a, b=3):\n return a*x - b\nbrentq(f, 0, 9, (2,))",
        "def g(x):\n y = 2*x\n return y - 3\ndef f(v):\n x = v[0]\n return g(x)\nroot(f, 1)",
    ],
)
def test_values_reach_the_parameters(text):
    assert parse(text).real_form().rows == ({(0,): 2, (): -3},)


def test_a_passed_number_is_a_parameter():
    system = parse("def f(x, a):\n return x - a\nfsolve(f, 1, args=(3,))", set="a=4")
    assert system.real_form().rows == ({(0,): 1, (): -4},)
