import re
from xml.etree import ElementTree

import pytest

import qncompile
from qncompile.frontend import parse
from tests import systems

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


def chart(page, label):
    svg = re.search(f'<svg[^>]*aria-label="{label}".*?</svg>', page)[0]
    return [text.text for text in ElementTree.fromstring(svg).iter("text")]


def test_the_gates_of_a_small_circuit_are_told_apart():
    system = parse("x^2 + 2*y^2 = 3\ny = x^3 - x + 1\nstart x = 1.2, y = 0.8")
    texts = chart(qncompile.solve(system, max_iterations=1).report(), "Gates by purpose")
    assert {"state preparation", "dense data"} <= set(texts)


def test_the_parts_add_up_to_the_circuit():
    result = qncompile.estimate("broyden")
    page, total = result.report(), result.resources["two_qubit_gates"]
    counts = re.findall(r"(\d+) CX \+", " ".join(chart(page, "Gates by purpose")))
    assert sum(map(int, counts)) == total
    assert f"it has {total} CX" in page


def test_the_chosen_device_has_one_price():
    page = qncompile.estimate("circle_line", target="ionq/forte-1").report()
    devices = chart(page, "Fidelity by device")
    assert "ionq/forte-1" not in devices
    assert "quantinuum/h2-1" in devices
