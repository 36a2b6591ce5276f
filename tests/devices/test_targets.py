"""Target files: the shipped ones, users' own, and refreshing them."""

import json
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from qncompile.devices import Target, list_targets, load_target, parse_target, refresh_target
from qncompile.devices.device_document import apply_document
from qncompile.support.errors import InputError
from tests.fakes.braket import device_document

IONQ, RIGETTI = load_target("ionq/forte-1"), load_target("rigetti/cepheus-1-108q")
STORED = Path(__file__).with_name("stored-targets")


def test_the_shipped_targets() -> None:
    kinds = {t.name: (t.is_device, t.is_remote, t.mid_circuit) for t in list_targets()}
    assert kinds == {
        "qasm3": (False, False, False),
        "braket/local": (False, False, False),
        "braket/sv1": (False, True, False),
        "ionq/forte-1": (True, True, False),
        "ionq/forte-enterprise-1": (True, True, False),
        "ft/surface-code": (False, False, False),
        "iqm/garnet": (True, True, False),
        "quantinuum/h2-emulator": (True, True, True),
        **{
            f"quantinuum/{device}{role}": (True, True, True)
            for device in ("h2-1", "h2-2", "helios-1")
            for role in ("", "e", "sc")
        },
        "rigetti/cepheus-1-108q": (True, True, False),
    }
    assert (len(RIGETTI.edges), len(RIGETTI.good_edges)) == (193, 153)


def test_loading_imports_no_vendor_library() -> None:
    script = (
        "import sys, qncompile.devices as b, qncompile.runtime.cloud; b.list_targets();"
        "print(*{'pytket', 'qiskit', 'braket', 'boto3', 'qnexus', 'qdk'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


@pytest.mark.parametrize("target", list_targets(), ids=lambda target: target.name)
def test_a_target_survives_being_written(target: Target) -> None:
    assert parse_target(target.to_toml(), "copy") == target


@given(st.text().filter(lambda text: "\ufffd" not in text))
def test_any_text_stays_text(text: str) -> None:
    target = replace(IONQ, name=text, description=f'"\n{text}\\')
    assert parse_target(target.to_toml(), "copy") == target


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_files_as_saved(encoding: str, line_end: str, tmp_path: Path) -> None:
    path = tmp_path / "mine.toml"
    text = f"# Z\u00fcrich\n{IONQ.to_toml()}".strip().replace("\n", line_end)
    path.write_bytes(text.encode(encoding))
    assert load_target(path) == load_target(str(path)) == IONQ


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 2", "format = 3", "upgrade qncompile"),
        ("format = 2", "", "'format' is missing"),
        ("qubits =", 'extends = "../x"\nqubits =', "'extends' must name a shipped target"),
        ("qubits =", "qbits =", "'qbits' is not a known key\nhelp: did you mean 'qubits'"),
        ("qubits = 107", 'qubits = "107"', "'qubits' must be a whole number"),
        ("qubits = 107", "qubits = true", "'qubits' must be a whole number"),
        ("qubits = 107", "qubits = 0", "'qubits' must be a whole number, at least 1"),
        ("readout = 0.041", "readout = 0,041", r"(?s)mine:\d+:12: .*decimal point"),
        ("readout = 0.041", "readout = 0.959", "'errors.readout' must be between 0 and 0.5"),
        ("readout = 0.041", "readout = nan", "'errors.readout' must be between"),
        ('"rigetti"', '"ibm"', "'vendor' must be one of"),
        ("mid_circuit = false", "mid_circuit = true", "not supported for the vendor rigetti"),
        ("qubits = 107", "qubits\xa0= 107", "retype the no-break space"),
        ("cz = {}", "", "'gates.cz' is missing"),
        ("rz = {}", "rz = {range = [1]}", "'gates.rz' must have either"),
        ("\n0-1 =", "\n0-0 =", "'edges.0-0' is not an edge"),
        ("\n0-1 =", "\n1-0 = 0.1\n0-1 =", "listed twice"),
        ("min_shots = 10", "min_shots = 99999", "above max_shots"),
        ("Cepheus-1-108Q,", "\ufffd", "'description' .* UTF-8"),
    ],
)
def test_faults_are_named(old: str, new: str, message: str) -> None:
    with pytest.raises(InputError, match=message):
        parse_target(RIGETTI.to_toml().replace(old, new, 1), "mine")


@given(st.integers(0, 800), st.integers(0, 12), st.text('[]{}="\n.,-09aetrue#', max_size=8))
def test_a_mangled_file_is_refused_or_read_whole(place: int, length: int, text: str) -> None:
    clean = IONQ.to_toml()
    with suppress(InputError):
        target = parse_target(clean[:place] + text + clean[place + length :], "mine")
        assert parse_target(target.to_toml(), "copy") == target


def test_a_file_may_extend_a_shipped_target() -> None:
    mine = parse_target('extends = "ionq/forte-1"\n[limits]\ngates = 9_000', "mine.toml")
    assert (mine.name, mine.limits.gates, mine.errors) == ("mine", 9_000, IONQ.errors)


@pytest.mark.parametrize("path", sorted(STORED.glob("*.toml")), ids=lambda path: path.stem)
def test_stored_formats_open_whole(path: Path) -> None:
    """Each was written by `to_toml`, and they are never written again."""
    assert load_target(path).to_toml() == path.read_text()


def test_simultaneous_benchmarking_is_preferred() -> None:
    document = device_document(RIGETTI)
    together = {"fidelityType": {"name": "SIMULTANEOUS_RANDOMIZED_BENCHMARKING"}, "fidelity": 0.9}
    document["standardized"]["oneQubitProperties"]["0"]["oneQubitFidelity"].insert(0, together)
    assert apply_document(RIGETTI, json.dumps(document), "today").errors_of(0).one_qubit == 0.1


def test_names() -> None:
    assert load_target(" IonQ/Forte-1") is IONQ
    with pytest.raises(InputError, match="did you mean quantinuum/h2-2 or"):
        load_target("h2-2")
    with pytest.raises(InputError, match="the targets are qasm3, "):
        load_target("x" * 5000)
    with pytest.raises(InputError, match=r"missing\.toml"):
        load_target("missing.toml")


@pytest.mark.parametrize("whole_reply", [False, True])
def test_refresh(whole_reply: bool, tmp_path: Path) -> None:
    today = replace(
        RIGETTI,
        edges={**RIGETTI.edges, (0, 1): 0.2},
        price=replace(RIGETTI.price, per_shot=0.001),
        limits=replace(RIGETTI.limits, max_shots=777),
    )
    text = json.dumps(device_document(today))
    path = tmp_path / "device.json"
    path.write_text(json.dumps({"deviceCapabilities": text}) if whole_reply else text)
    refreshed = refresh_target(RIGETTI, path)
    assert refreshed == replace(today, date="2026-12-01", errors=refreshed.errors)
    assert (0, 1) not in refreshed.good_edges


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not a Braket device document"),
        ("[]", "not a Braket device document"),
        ("{}", "lacks 'service'"),
        (json.dumps(device_document(IONQ)), "without the native gates rx, rz, cz"),
    ],
    ids=["broken", "list", "empty", "another device"],
)
def test_refresh_refuses_other_documents(text: str, message: str, tmp_path: Path) -> None:
    path = tmp_path / "device.json"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        refresh_target(RIGETTI, path)
