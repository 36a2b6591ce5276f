"""The registry of forms: choosing, insisting with `form`, and adding one."""

import json
import math

import pytest
from click.testing import CliRunner

import qncompile
from qncompile.cli import commands
from qncompile.frontend import parse
from qncompile.lowering.forms import FORMS, choice
from qncompile.lowering.forms.form import Form
from qncompile.step.equations import Point
from qncompile.support.errors import InputError, LimitError
from tests import systems
from tests.families import load_family

QUICK = {"optimization": 0, "epsilon": 0.05}
WAVY = """var x[1..16]
    let x[0] = x[16], x[17] = x[1]
    for i in 1..16: 5*x[i] - x[i-1] - 2*x[i+1] = 1 + cos(2*pi*5*i/16)
    start x = 0"""


class Toy(Form):
    name, subject = "toy", "a toy"

    def check(self, request):
        if request.system.size != 2:
            raise InputError("a toy has two unknowns")

    def equations(self, request):
        return Point(request.system.real_form(), request.system.start_vector())


@pytest.fixture
def register(monkeypatch):
    return lambda *forms: monkeypatch.setattr(choice, "FORMS", forms)


def test_a_new_form_builds_and_gives_its_own_reason(register, tmp_path):
    register(Toy(), *FORMS)
    built = qncompile.build("circle_line", form="toy")
    built.write(tmp_path)
    assert built.manifest["options"]["form"] == "toy"
    assert qncompile.verify(tmp_path).passed
    with pytest.raises(InputError, match="a toy has two unknowns"):
        qncompile.build("sqrt2", form="toy")
    assert "form" not in qncompile.build("sqrt2").manifest["options"]


@pytest.mark.parametrize(
    ("cost", "first", "tried"), [(0, 1, True), (1e9, 1, False), (math.inf, 0, True)]
)
def test_a_form_is_skipped_only_if_it_cannot_beat_another(cost, first, tried, register):
    asked = []

    class Priced(Toy):
        def predicted_cost(self, request):
            return cost

        def equations(self, request):
            asked.append(request)
            return super().equations(request)

    register(*[Toy()] * first, Priced())
    qncompile.estimate("circle_line", **QUICK)
    assert bool(asked) == tried


@pytest.mark.parametrize(
    ("form", "system", "sign"),
    [
        ("explicit", lambda: load_family("rod", 7), None),
        ("modes", lambda: load_family("rod", 7), "modes_on_axis_1"),
        ("window", lambda: load_family("edges", 64), "window_size"),
        ("waves", lambda: parse(WAVY), "waves"),
        ("bands", lambda: parse(WAVY), "right_norm"),
        ("bands", lambda: load_family("heat", 1), "right_norm"),
    ],
)
def test_a_form_can_be_insisted_on_at_a_small_size(form, system, sign, tmp_path):
    built = qncompile.build(system(), form=form, **QUICK)
    inputs = {each["name"] for each in built.manifest["classical_inputs"]}
    is_reduced = built.manifest["accuracy"]["basis"] == "bounded on this instance"
    assert sign in inputs if sign else not is_reduced
    built.write(tmp_path)
    assert qncompile.verify(tmp_path).passed


def test_constant_data_keeps_its_proof_in_bands():
    system = parse(systems.line_family(2**30, systems.BROYDEN, -1))
    manifest = qncompile.estimate(system, form="bands", optimization=0).manifest
    assert manifest["accuracy"]["basis"] == "proven bound"


@pytest.mark.parametrize(
    ("form", "n", "options", "reason"),
    [
        ("explicit", 2**20 - 1, {}, "too many to compile equation by equation"),
        ("bands", 2**20 - 1, {}, "not diagonally dominant"),
        ("bands", 7, {"steps": 2}, "one step in each circuit"),
        ("window", 2**20 - 1, {}, "F is spread over the grid"),
        ("window", 7, {"no_trial": True}, "only a trial run"),
        ("waves", 7, {"sigma_min": 1}, "leave out --sigma-min"),
        ("modes", 10, {}, "nearest size that suits is 7"),
        ("modes", 7, {"lowering": "paper"}, "need the equations written out"),
        ("tiles", 7, {}, "one of auto, bands, explicit, modes, waves, window, not 'tiles'"),
    ],
)
def test_a_form_that_is_insisted_on_gives_its_reason(form, n, options, reason):
    with pytest.raises(InputError, match=reason):
        qncompile.estimate(load_family("rod", n), form=form, **options)


def test_a_stiff_family_is_refused_without_being_written_out(monkeypatch):
    system = load_family("rod", 40_000)
    monkeypatch.setattr(type(system), "real_form", lambda _: pytest.fail("it was written out"))
    with pytest.raises(LimitError, match="nearest size that suits is 32767"):
        qncompile.estimate(system)


def test_a_root_is_named_before_an_unsuited_size():
    with pytest.raises(InputError, match=r"^the start is already a root"):
        qncompile.estimate(parse(systems.line_family(2**20, "9*{0} - {-1} - {1}", 0)))


def test_the_rounding_of_a_sine_at_its_zeros_is_not_taken_for_a_step():
    """On two points the start, sin(2 pi i / n), is 0, and so is F."""
    with pytest.raises(InputError, match="already a root"):
        qncompile.build(load_family("burgers", 2), form="bands")


def test_solve_takes_modes_as_a_form_or_as_a_readout():
    system, options = load_family("rod", 15), {"shots": 0, "max_iterations": 1, "optimization": 0}
    first, second = (
        qncompile.solve(system, **options, **{k: "modes"}) for k in ("form", "readout")
    )
    assert first.modes
    assert first.to_dict() == second.to_dict()


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"form": "bands"}, "takes --form modes or --form explicit"),
        ({"form": "explicit", "readout": "modes"}, "rules out --form explicit"),
        ({"form": "explicit", "set": {"n": 8191}}, "past the limit of 4,096"),
    ],
)
def test_solve_refuses_a_form_with_the_reason(options, reason):
    with pytest.raises(InputError, match=reason):
        qncompile.solve(load_family("rod", 15), **options)


def test_a_sweep_keeps_to_the_form():
    table = qncompile.sweep(load_family("rod", 7), "n", [7, 8], form="modes", **QUICK)
    suited, unsuited = table.to_dict()["rows"]
    assert suited["manifest"]["options"]["form"] == "modes"
    assert "power of two" in unsuited["refused"]


def test_the_command_line_and_a_project_take_it(tmp_path, monkeypatch):
    words = CliRunner().invoke(commands, ["build", "--help"]).output.partition("--form ")[2]
    assert all(name in words.partition("--inversion")[0] for name in choice.form_names())
    monkeypatch.chdir(tmp_path)
    table = '[tool.qncompile]\nsystems = ["sqrt2"]\nform = "explicit"\n'
    (tmp_path / "pyproject.toml").write_text(table)
    assert CliRunner().invoke(commands, ["build"]).exit_code == 0
    [manifest] = tmp_path.rglob("manifest.json")
    assert json.loads(manifest.read_text())["options"]["form"] == "explicit"
