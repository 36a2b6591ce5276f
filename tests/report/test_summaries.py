import pytest

import qncompile
from qncompile.frontend import parse
from qncompile.report import summaries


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
