"""No command replaces an input, or a file that it did not write."""

import os
import shutil
from pathlib import Path

import pytest

import qncompile
from tests import systems

RELEASED = Path(__file__).parent / "released"
ARTIFACT = Path(__file__).parents[1] / "compiler/artifact" / "format-1" / "portable"
BELL = "OPENQASM 3.0;\nbit[2] c;\nqubit[2] q;\nh q[0];\ncx q[0], q[1];\nc = measure q;\n"


def snapshot():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def refused(run, monkeypatch):
    """Expects a refusal that comes before any work, and that changes no file."""

    def refused(*arguments):
        before = snapshot()
        with monkeypatch.context() as patch:
            for name in ("build", "estimate", "solve", "minimize"):
                patch.setattr(f"qncompile.api.{name}", lambda *_, **__: pytest.fail("it worked"))
            message = run(*arguments, code=2).stderr
        assert snapshot() == before
        return message

    return refused


@pytest.mark.parametrize("command", ["build", "estimate", "solve", "minimize"])
def test_a_report_replaces_nothing_of_the_users(refused, command):
    Path("a.poly").write_text(systems.SQRT2)
    Path("start.txt").write_text("1.5")
    Path("thesis.html").write_text("<!DOCTYPE html>\n<title>qncompile</title>")
    Path("soft").symlink_to("a.poly")
    Path("hard").hardlink_to("a.poly")
    for name in (
        "a.poly",
        "./new/../a.poly",
        os.path.realpath("a.poly"),
        "soft",
        "hard",
        "start.txt",
    ):
        assert "is an input" in refused(command, "a.poly", "--start", "start.txt", "--report", name)
    assert "--force" in refused(command, "a.poly", "--report", "thesis.html")
    for name in (".", "a.poly/page.html", "x" * 300, "a\0b"):
        refused(command, "a.poly", "--report", name, "--force")


def test_a_report_replaces_an_earlier_one_or_what_is_forced(run):
    shutil.copy(RELEASED / "report.html", "old.html")
    Path("empty").touch()
    Path("link").symlink_to("old.html")
    Path("notes").write_text("mine")
    for extra in (["old.html"], ["link"], ["empty"], ["notes", "--force"]):
        run("estimate", "sqrt2", "--report", *extra)
        assert "sqrt2: 1 Newton step" in Path(extra[0]).read_text()
    assert Path("link").is_symlink()


def test_a_check_writes_its_report_and_nothing_else(run):
    run("build", "sqrt2", "--check", "--report", "page.html", code=1)
    assert list(snapshot()) == [Path("page.html")]


def test_a_report_does_not_replace_the_artifact_just_built(run):
    run("build", "sqrt2", "-o", "out", "--report", "out/manifest.json", code=2)
    run("build", "sqrt2", "-o", "out", "--check")


@pytest.mark.parametrize("beside_ours", [False, True])
@pytest.mark.parametrize(
    ("name", "text"),
    [("manifest.json", '{"name": "my app"}'), ("circuit.qasm", BELL), ("reference.qasm", "notes")],
)
def test_a_build_keeps_foreign_files(run, refused, name, text, beside_ours):
    built, path = qncompile.build("circle_line"), Path("out", name)
    built.write("out") if beside_ours else Path("out").mkdir()
    path.write_text(text)
    assert name in refused("build", "circle_line", "-o", "out")
    with pytest.raises(qncompile.InputError, match="force=True"):
        built.write("out")
    assert path.read_text() == text
    assert built.write("out", force=True)
    path.write_text(text)
    run("build", "circle_line", "-o", "out", "--force")
    assert not built.stale_files("out")


def test_an_unlisted_circuit_with_long_angles_is_still_foreign(run):
    Path("circuit.qasm").write_text(BELL + "rz(0.123456789012) q[0];")
    before = snapshot()
    run("build", "sqrt2", "-o", ".", code=2)
    assert snapshot() == before


def test_a_batch_is_refused_before_its_first_build(refused):
    Path("build/sqrt2/qasm3").mkdir(parents=True)
    Path("build/sqrt2/qasm3/manifest.json").write_text("{}")
    refused("build", "circle_line", "sqrt2")


def test_a_foreign_leftover_is_not_deleted(run):
    run("build", "sqrt2", "-o", "out", "--readout", "amplitude-estimation")
    mine = next(Path("out").glob("norm-*"))
    mine.write_text(BELL)
    run("build", "sqrt2", "-o", "out", "--force")
    assert list(Path("out").glob("norm-*")) == [mine]


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("circuit.qasm", lambda text: text + "x q[0];\n"),
        ("circuit.qasm", None),
        ("manifest.json", lambda text: "<<<<<<< HEAD\n" + text[:200]),
        ("manifest.json", None),
    ],
)
def test_our_own_artifact_is_rebuilt_whatever_became_of_it(run, name, edit):
    shutil.copytree(ARTIFACT, "out")
    run("build", "circle_line", "-o", "out", "--start", "x=2")
    path = Path("out", name)
    path.write_text(edit(path.read_text())) if edit else path.unlink()
    assert "wrote" in run("build", "circle_line", "-o", "out", "--start", "x=2").stderr


def test_target_files(run, refused):
    shutil.copy(RELEASED / "target.toml", "mine.toml")
    run("targets", "quantinuum/h2-1", "-o", "mine.toml")
    run("targets", "ionq/forte-1", "-o", "mine.toml")
    assert "is an input" in refused("targets", "mine.toml", "-o", "./mine.toml")
    path = Path("mine.toml")
    for text in (
        path.read_text().replace("qubits = 36", "qubits = 12"),
        "# mine\n" + (RELEASED / "target.toml").read_text(),
        "[project]\n",
    ):
        path.write_text(text)
        refused("targets", "ionq/forte-1", "-o", "mine.toml")
    run("targets", "ionq/forte-1", "-o", "mine.toml", "--force")
    refused("targets", "-o", "all.toml")


def test_a_target_is_refreshed_in_place_but_not_over_its_document(run, refused):
    Path("mine.toml").write_text("# mine\n" + run("targets", "braket/sv1").stdout)
    Path("d.json").write_text('{"service": {"shotsRange": [1, 9]}, "paradigm": {"qubitCount": 7}}')
    refresh = ["targets", "--refresh", "mine.toml", "--document", "d.json", "-o"]
    assert "is an input" in refused(*refresh, "d.json")
    run(*refresh, "mine.toml")
    assert "qubits = 7" in Path("mine.toml").read_text()


def test_examples_replace_an_edited_copy_only_by_force(run, refused):
    Path("sqrt2.poly").write_text("x = 1")
    refused("examples", "-o", ".")
    run("examples", "sqrt2", "-o", ".", "--force")
    assert Path("sqrt2.poly").read_text() == run("examples", "sqrt2").stdout


def test_a_nul_in_a_configured_path(refused):
    Path("pyproject.toml").write_text('[tool.qncompile]\noutput = "\\u0000"\nsystems = ["sqrt2"]')
    assert "NUL" in refused("build")


@pytest.mark.parametrize("name", ["journal-target.toml", "jobs/lock"])
def test_a_journal_keeps_foreign_files_and_sends_nothing(run, braket_service, name):
    Path("jobs").mkdir()
    Path(name).write_text("mine")
    solve = ["solve", "sqrt2", "--target", "ionq/forte-1", "--submit", "--yes", "--journal", "."]
    assert name in run(*solve, "--s3-folder", "s3://amazon-braket-x/y", code=2).stderr
    assert Path(name).read_text() == "mine"
    assert braket_service.requests == []
