import re
from html import unescape

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qncompile
from qncompile.api.report.drawing import _boxed
from qncompile.api.report.outline import Omitted, Readout, Repeat, Statement, outline, top_level
from qncompile.devices.portable.reader import read_qasm
from qncompile.frontend import parse
from qncompile.gates.circuit.model import Call
from tests import systems

BUILDS = {
    "gates": ("circle_line", {}),
    "boxes": ("gross_pitaevskii", {}),
    "repeats": ("three_quadrics", {"mid_circuit": True, "inversion": "qsvt"}),
    "stages": ("circle_line", {"steps": 2, "mid_circuit": True}),
}


@pytest.fixture(scope="module", params=BUILDS)
def built(request):
    system, options = BUILDS[request.param]
    return qncompile.build(system, **options)


def parsed(qasm):
    """The top level according to the OpenQASM reference parser."""
    for stage in read_qasm(qasm, ()).stages:
        for op in stage.body.operations:
            is_call = isinstance(op, Call)
            yield "inv @ " * op.inverse + op.subroutine.name if is_call else op.name, op.qubits
        yield from (("measure", (qubit,)) for qubit in stage.measured)


def unfolded(parts):
    for part in parts:
        match part:
            case Repeat(pattern, times):
                yield from list(pattern) * times
            case Readout(statements):
                yield from statements
            case Omitted(count):
                yield from [None] * count
            case _:
                yield part


def test_the_outline_is_the_top_level_of_the_text(built):
    drawn = unfolded(outline(top_level(built.qasm), 10**6))
    gates = [each[:2] for each in drawn if each.qubits and each.name != "reset"]
    assert gates == list(parsed(built.qasm))


def test_each_qubit_is_drawn_to_the_bit_that_reads_it(built):
    markup = unescape(built.draw()._repr_html_())
    drawn = {
        (bit, qubit)
        for qubit, wire in re.findall(r"^ *q_(\d+): (.*)", markup, re.M)
        for bit in re.findall(r"measure (\S+)", wire)
    }
    assert drawn == set(re.findall(r"(\S+) = measure q\[(\d+)\]", built.qasm))


def test_a_box_numbers_its_qubits_as_the_text_passes_them():
    built = qncompile.build("gross_pitaevskii")
    (operands,) = re.findall(r"^c_sum_1 (.*);", built.qasm, re.M)
    wires = dict(re.findall(r"^q_(\d+): .*┤(\d) {9}├", str(built.draw()), re.M))
    assert sorted(wires, key=wires.get) == re.findall(r"\d+", operands)


GATES = st.sampled_from([Statement(name, (qubit,)) for name in "ab" for qubit in (0, 1)])
RUNS = st.lists(st.tuples(st.lists(GATES, min_size=1, max_size=4), st.integers(1, 9)), max_size=6)


@given(RUNS, st.integers(3, 30))
def test_every_statement_is_drawn_in_its_place_or_counted(runs, most):
    statements = [gate for pattern, times in runs for gate in pattern * times]
    parts = outline(statements, most)
    assert len(parts) <= most
    for drawn, statement in zip(unfolded(parts), statements, strict=True):
        assert drawn in (None, statement)


def test_a_degree_of_thousands_on_47_qubits_is_one_box():
    query = Statement("query_1", tuple(range(46)))
    sequence = [
        statement
        for pair in range(5000)
        for statement in (
            Statement("phase_1", (45, 46), f"0.{pair}"),
            query,
            Statement("phase_1", (45, 46), f"1.{pair}"),
            query._replace(name="inv @ query_1"),
        )
    ]
    circuit, notes = _boxed(sequence, 47)
    assert [each.label for each in circuit.data] == ["repeat 1: 5,000 times"]
    assert notes == [
        "Repeat 1 is phase_1, query_1, phase_1, inv @ query_1. Its angles may change each time."
    ]


@pytest.mark.slow
def test_a_real_circuit_of_high_degree_is_short_and_true_to_its_text():
    options = {"inversion": "qsvt", "no_trial": True, "mid_circuit": True, "optimization": 1}
    built = qncompile.build(["x + y = 2", "x + 1.008*y = 3"], start=0, **options)
    (degree,) = built.resources["qsvt_degrees"]
    assert degree > 2000
    assert f"repeat 1: {degree // 2:,} times" in str(built.draw())
    parts = outline(top_level(built.qasm), 20)
    assert [each[:2] for each in unfolded(parts)] == list(parsed(built.qasm))


def test_a_long_circuit_says_what_is_not_drawn():
    circuit, _ = _boxed([Statement(f"part_{n}", (0, 46)) for n in range(2000)], 47)
    labels = [each.label for each in circuit.data]
    assert labels[4:7] == ["part_4", "1,990 statements not drawn", "part_1995"]


def test_the_text_fits_the_terminal(built, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    assert max(map(len, str(built.draw()).splitlines())) <= 70


def test_another_circuit_is_drawn_by_name():
    built = qncompile.build("circle_line")
    assert "reference.qasm" in str(built.draw("reference"))
    with pytest.raises(qncompile.InputError, match="choose from circuit, reference"):
        built.draw("other")


def test_a_drawing_for_a_device_says_that_its_gates_are_not_the_devices():
    drawing = qncompile.build("circle_line", target="ionq/forte-1").draw()
    assert "before it is compiled for ionq/forte-1" in str(drawing)


def test_the_report_holds_the_drawing_and_the_users_text_stays_text():
    built = qncompile.build(parse(systems.SQRT2, name="<img src=x>&.poly"))
    markup = built.draw()._repr_html_()
    assert markup in built.report()
    assert "<img" not in built.report()
    assert "img src=x&gt;&amp;" in markup
