import re
from xml.etree import ElementTree

import pytest

import qncompile
from qncompile.frontend import parse

from .. import systems

RESULTS = {
    "solve": (lambda: qncompile.solve("circle_line"), 4),
    "at a root": (lambda: qncompile.solve("parabola", start=2), 1),
    "minimize": (lambda: qncompile.minimize("quartic"), 3),
    "no gates": (lambda: qncompile.build("sqrt2"), 3),
    "family": (lambda: qncompile.estimate("broyden", set="n=1048576"), 3),
    "paper": (lambda: qncompile.estimate("circle_line", lowering="paper", steps=5), 3),
    "symmetric": (
        lambda: qncompile.estimate(parse(systems.line_family(16, "2*{0} - {-1} - {1} - 1", 1))),
        3,
    ),
}


@pytest.mark.parametrize("name", RESULTS)
def test_pages_are_self_contained_with_sound_charts(name):
    make, count = RESULTS[name]
    page = make().report()
    charts = re.findall(r"<svg.*?</svg>", page)
    assert len(charts) == count
    assert not re.search(r"<script|<link|src=|href=|url\(|\bnan\b|\binf\b", page)
    for chart in charts:
        assert ElementTree.fromstring(chart).get("aria-label")


def test_the_users_text_stays_text():
    result = qncompile.solve(parse(systems.SQRT2, name="<img src=x>&.poly"))
    for markup in (result.report(), result._repr_html_()):
        assert "<img" not in markup
        assert "img src=x&gt;&amp;" in markup
