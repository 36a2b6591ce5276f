import math
from pathlib import Path

import numpy as np
import pytest

import qncompile
from qncompile import InputError
from qncompile.api.report import growth
from qncompile.api.swept import swept_values

ILL = "param a = 1, epsilon = 0\nx + y = 1 + epsilon\nx + a*y^2 = 3\nstart 1\n"


def fits(document, figure):
    return {each["law"]: each for each in document["fits"] if each["figure"] == figure}


def test_each_row_is_the_estimate_of_its_value(run):
    document = run("estimate", "broyden", "--sweep", "n=8, 2^6,512,8", "-O1", "--json").json
    assert [row["value"] for row in document["rows"]] == [8, 64, 512]
    alone = qncompile.estimate("broyden", set={"n": 64}, optimization=1)
    assert document["rows"][1]["manifest"] == alone.manifest
    gates = [row["figures"]["two_qubit_gates"] for row in document["rows"]]
    slope, _ = np.polyfit(np.log([8, 64, 512]), np.log(gates), 1)
    assert fits(document, "two_qubit_gates")["power"]["rate"] == pytest.approx(slope)


@pytest.mark.parametrize(
    ("law", "values", "truth"),
    [
        (growth.POWER, [4, 32, 1000], lambda n: 7 * n**1.5),
        (growth.POWER_OF_LOG, [4, 32, 1000], lambda n: 7 * np.log2(n) ** 1.5),
        (growth.POWER_OF_DIGITS, [1e-6, 1e-3, 0.1], lambda e: 7 * np.log2(1 / e) ** 1.5),
        (growth.FACTOR, [1, 2, 5], lambda steps: 7 * 1.5**steps),
    ],
)
def test_the_true_law_is_found_among_the_others(law, values, truth):
    laws = (growth.POWER, growth.POWER_OF_LOG, growth.POWER_OF_DIGITS, growth.FACTOR)
    values = np.array(values, float)
    best, second, *_ = growth.fitted(laws, values, truth(values))
    assert best.law is law
    assert (best.coefficient, best.rate, best.misfit) == pytest.approx((7, 1.5, 0), abs=1e-9)
    assert second.misfit > 0.05


def test_a_refused_value_keeps_the_other_rows(run):
    shown = run("estimate", "-", "--sweep", "a=2,0.5,-3", "--report", "a.html", input=ILL).stdout
    _, _, first, refused, last, *_ = shown.splitlines()
    assert "refused" in refused
    assert "singular" in refused
    assert "refused" not in first + last
    page = Path("a.html").read_text()
    assert "singular" in page
    assert page.count("<circle") == 2 * page.count("<svg") > 0


def test_options_are_swept_with_their_own_laws():
    by_steps = qncompile.sweep("sqrt2", "steps", range(1, 4), optimization=1).to_dict()
    assert [row["manifest"]["steps"] for row in by_steps["rows"]] == [1, 2, 3]
    assert set(fits(by_steps, "qubits")) == {"factor"}
    by_epsilon = qncompile.sweep("broyden", "epsilon", [0.1, 1e-3, 2], optimization=1).to_dict()
    assert "epsilon must be" in by_epsilon["rows"][2]["refused"]
    assert fits(by_epsilon, "two_qubit_gates")["power_of_log"]["rate"] > 0.5


def test_a_parameter_may_have_the_name_of_an_option(run):
    option = run("estimate", "-", "--sweep", "epsilon=0.1", "--json", input=ILL).json
    assert option["rows"][0]["manifest"]["epsilon"] == 0.1
    assert "set.epsilon" in option["warnings"][0]
    parameter = run("estimate", "-", "--sweep", "set.epsilon=0.1", "--json", input=ILL).json
    assert parameter["rows"][0]["manifest"]["epsilon"] == 0.01
    assert "epsilon = 0.1" in parameter["rows"][0]["manifest"]["system"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "words"),
    [("ionq/forte-1", ["fidelity", "price (USD)"]), ("ft/surface-code", ["T gates", "one shot"])],
)
def test_targets_add_their_figures(target, words):
    result = qncompile.sweep("broyden", "n", [2, 4], target=target, optimization=0)
    for word in words:
        assert word in str(result)
        assert word in result.report()


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("n", "one name and its values"),
        ("n=4,m=5", "one name and its values"),
        ("n=", "from 1 to 1,000 values"),
        ("m=4", "no parameter `m`"),
        ("n=4,<b>", "--sweep:1:3"),
        ("n=4,2j", "finite real numbers"),
        ("steps=0,1.5", "every value of the sweep was refused"),
    ],
)
def test_bad_sweeps_are_refused(run, sweep, message):
    assert message in run("estimate", "broyden", "--sweep", sweep, code=2).stderr


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0,0.1,...,0.4", [0, 0.1, 0.2, 0.3, 0.4]),
        ("5, 2, 1, ..., -1, -3, ..., -7", [5, 2, 1, 0, -1, -3, -5, -7]),
        ("3..1", [3, 2, 1]),
        ("0,pi/2,...,2*pi", pytest.approx([k * math.pi / 2 for k in range(5)])),
    ],
)
def test_values_may_go_on_in_equal_steps(text, values):
    assert swept_values(text) == values


@pytest.mark.parametrize(
    "text", ["0,...,1", "0,0.3,...,1", "1,2,...,0", "1,1,...,2", "0,1,...,", "0,1e-300,...,1e300"]
)
def test_steps_that_lead_nowhere_are_refused(text):
    with pytest.raises(InputError):
        swept_values(text)


def test_an_endless_range_is_refused_at_once():
    with pytest.raises(InputError, match="1,000 values"):
        swept_values("0,1e-12,...,1")
