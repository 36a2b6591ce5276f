import numpy as np
import pytest

from qncompile.frontend import parse
from qncompile.frontend.families import terms
from qncompile.frontend.families.increments import neighbour
from qncompile.frontend.families.subdivision import index_balls

STARTS = [
    "sin(pi*i/n)*cos(2*j/n)",
    "i*(n - j)/n^2 + (i/n)^3",
    "exp(-(i/n - 0.5)^2 - j/n)",
    "tanh(3*i/n - j/n)/(2 + i/n)",
    "sqrt(1 + i/n)*sin(i*j/n^2) + log(2 + j/n)^1.5",
]


def start_of(text, n):
    loops = "for i in 1..n, j in 1..n:"
    head = f"param n = {n}\nvar u[1..n, 1..n], v[1..n, 1..n]\n{loops} u[i,j] = 1, v[i,j] = 1"
    return parse(f"{head}\n{loops} start u[i,j] = {text}, v[i,j] = i*{text}").family().start


@pytest.mark.parametrize("text", [*STARTS, "abs(i - 2.5)*floor(j/2) + tan(i) + (1 + i)^(j/n)"])
@pytest.mark.parametrize("offset", [(0, 1, 0), (0, -1, 2), (1, 0, -1)])
def test_a_neighbour_has_the_values_of_a_shift(text, offset):
    start = start_of(text, 5)
    assert neighbour(start, offset).to_array() == pytest.approx(start.shifted(offset).to_array())


@pytest.mark.parametrize("text", STARTS)
def test_a_slope_on_a_fine_grid_is_enclosed_closely(text):
    n = 2**28
    start, box = start_of(text, n), (range(1), range(n // 4, n // 4 + n // 64), range(9, n // 64))
    slope = (neighbour(start, (0, 1, -1)) - start) * n
    [(_, term)] = slope.within(box)
    [ball] = terms.enclosed([term], index_balls([box]))[0].flat
    points = np.random.default_rng(0).integers(*np.transpose([(s[0], s.stop) for s in box]), (9, 3))
    assert all(ball.contains(value) for value in slope.at(points).tolist())
    assert ball.rad() < 0.5
