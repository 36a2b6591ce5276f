import pytest

import qncompile
from qncompile.api.report import summaries
from qncompile.frontend import parse


@pytest.mark.parametrize("make", [qncompile.estimate, qncompile.solve])
def test_the_start_is_shown_by_name(make):
    result = make(parse("x2 - x1^2 = 0\n1 - x1 = 0"), start="-1.2,1")
    assert "x2 = -1.2, x1 = 1" in str(result)
    assert "x2 = -1.2, x1 = 1" in result.report()


def test_the_start_of_a_huge_family_takes_one_short_line():
    assert "x[1..1048576] = -1\n" in str(qncompile.estimate("broyden", set="n=1048576"))


def test_no_inversion_is_claimed_where_scaling_did_the_solving():
    system = qncompile.load("sqrt2")
    manifest = qncompile.estimate(system).manifest
    manifest["accuracy"]["solved_by_scaling"] = True
    assert "scaling alone" in dict(summaries.of_step(system, manifest).rows)["inversion"]


@pytest.mark.parametrize(("target", "unit"), [("quantinuum/h2-2", "HQC"), ("ionq/forte-1", "USD")])
def test_the_price_of_a_solve_names_its_unit(target, unit):
    solution = qncompile.solve("circle_line", target=target, noise=True, max_iterations=1)
    assert solution.to_dict()["cost"]["currency"] == unit
    price = f"{solution.cost['price']:,.2f} {unit}"
    assert price in str(solution)
    assert price in solution.report()


@pytest.mark.parametrize(("target", "unit"), [("quantinuum/h2-2", "HQC"), ("qasm3", "USD")])
def test_the_prices_of_a_sweep_name_their_unit(target, unit):
    sweep = qncompile.sweep("circle_line", "epsilon", [0.1, 0.01], target=target, tol=1e-3)
    assert sweep.to_dict()["currency"] == unit
    assert f"whole solve ({unit})" in str(sweep)
