import bz2
import gzip
from pathlib import Path

import numpy as np
import pytest
from scipy import io, sparse

from qncompile.frontend import System, load
from qncompile.support.errors import InputError, LimitError
from tests.frontend.checks import assert_round_trip, newton

FLOW = Path(__file__).resolve().parents[3] / "shared" / "workloads" / "flow"
A = np.array([[4, -1, 0], [0.5, 3, 1e-7], [0, -2, 5]])
B = np.array([1, 0, -2.5])
HEADER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def assert_is(system: System, matrix: np.ndarray, right: np.ndarray) -> None:
    form, zero = system.real_form(), system.start_vector()
    assert system.labels == (f"x[1..{len(right)}]",)
    assert not zero.any()
    if system.is_complex:
        matrix = np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]])
        right = right.astype(complex).view(float)
    assert form.jacobian(zero).toarray().tolist() == matrix.tolist()
    assert (-form.residual(zero)).tolist() == right.tolist()
    assert_round_trip(system)


@pytest.mark.parametrize(
    "kind", [np.array, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix, sparse.lil_array]
)
def test_matrices_in_python(kind) -> None:
    for right in (B, B.tolist(), B[:, None], sparse.csc_array(B[:, None]), "1, 0, -5/2"):
        assert_is(load(kind(A), rhs=right), A, B)


@pytest.mark.parametrize("layout", [np.array, sparse.coo_array])
@pytest.mark.parametrize(
    ("matrix", "symmetry"),
    [
        (A, "general"),
        (A.astype(int), "general"),
        (abs(A).astype(np.uint64), "general"),
        (A + A.T, "symmetric"),
        (A - A.T, "skew-symmetric"),
        (A + 2j * A.T, "general"),
        (A + A.T + 1j * (A - A.T), "hermitian"),
    ],
)
def test_what_scipy_writes_as_matrix_market(layout, matrix: np.ndarray, symmetry: str) -> None:
    io.mmwrite("A.mtx", layout(matrix), symmetry=symmetry, comment="made for a test")
    io.mmwrite("b.mtx", layout(B[:, None]))
    assert_is(load("A.mtx", rhs="b.mtx"), matrix, B)


def test_a_complex_right_side_makes_the_unknowns_complex() -> None:
    assert_is(load(A, rhs=1j * B), A, 1j * B)


def test_patterns_repeats_fortran_exponents_and_gzip() -> None:
    Path("p.mtx").write_text("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1")
    assert_is(load("p.mtx", rhs=[1, 2]), np.array([[1, 1], [1, 0]]), np.array([1, 2]))
    text = HEADER + "\n2 2 3\n1 1 1.5D+01\n% a note\n2\t2\t1\n2 2 .5\n"
    Path("A.mtx.gz").write_bytes(gzip.compress(text.encode()))
    assert_is(load("A.mtx.gz", rhs=[1, 2]), np.diag([15, 1.5]), np.array([1, 2]))


@pytest.mark.parametrize("packer", [gzip, bz2])
def test_compressed_files_are_read_whole_or_refused(packer) -> None:
    packed = packer.compress(f"{HEADER}2 2 2\n1 1 3\n2 2 1".encode()) + packer.compress(b"5\n")
    Path("A.mtx.z").write_bytes(packed)
    assert_is(load("A.mtx.z", rhs=[1, 2]), np.diag([3, 15]), np.array([1, 2]))
    Path("A.mtx.z").write_bytes(packed[:-9])
    with pytest.raises(InputError, match="damaged"):
        load("A.mtx.z", rhs=[1, 2])


@pytest.mark.parametrize("name", ["4.mat", "5.mat", "7.3.mat", "octave.mat", "renamed.txt"])
def test_a_mat_file_is_named_wherever_a_file_is_taken(name: str) -> None:
    io.savemat("4.mat", {"b": B}, format="4")
    io.savemat("5.mat", {"b": B}, do_compression=True)
    io.savemat("renamed.txt", {"b": B}, appendmat=False)
    Path("7.3.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n\0")
    Path("octave.mat").write_text("# name: b\n# type: sparse matrix\n# nnz: 1\n1 1 5\n")
    for source, rhs, start in [(name, None, None), (A, name, None), (A, B, name)]:
        with pytest.raises(InputError, match=r"is a (MATLAB )?\.mat file") as caught:
            load(source, rhs=rhs, start=start)
        assert "savecase" in caught.value.hint


def test_numpy_and_scipy_files() -> None:
    np.save("A.npy", np.asfortranarray(A))
    sparse.save_npz("A.npz", sparse.csc_array(A))
    np.save("b.npy", B)
    np.savez("b.npz", b=B)
    np.savetxt("b.txt", B)
    Path("b.csv").write_text(",0\n0,1.0\n1,0.0\n2,-2.5\n")
    for matrix, right in zip(
        ["A.npy", "A.npz"] * 2, ["b.npy", "b.npz", "b.txt", "b.csv"], strict=True
    ):
        assert_is(load(matrix, rhs=right), A, B)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "2 2 3\n1 1 1\n2 2 1", "3 entries are announced, but the file has 2"),
        (HEADER + "2 2 1\n1 1 1\n2 2 1", "past the 1 entries"),
        (HEADER + "2 2 2\n0 0 1\n1 1 1", "counts from 1"),
        (HEADER + "2 2 2\n1 1 1,5\n2 2 1", "decimal comma"),
        (HEADER + "2 2 2\n1 1 1 2\n2 2 1", "expected 3 numbers"),
        (HEADER + "2 2 2\n1 1 nan\n2 2 1", "finite number"),
        (HEADER + "2 2 2\n1 1 1\n1 2 1", "row 2 of A.mtx is zero"),
        (HEADER + "2 3 1\n1 1 1", "it is 2 by 3"),
        (HEADER + "1 1 1\n1 1 1", "right side has 2 values"),
        (HEADER + "999999999 999999999 1\n1 1 1", "limited to"),
        (HEADER, "ends before"),
        (HEADER.replace("real", "rael"), "not the header"),
        (HEADER.replace("general", "symmetric") + "2 2 2\n1 2 1\n2 1 1", "keep one triangle"),
        ("x = 1\ny = 2", "only a matrix takes"),
    ],
)
def test_faulty_files_are_refused(text: str, words: str) -> None:
    Path("A.mtx").write_text(text)
    with pytest.raises(InputError, match=words):
        load("A.mtx", rhs=[1, 2])


@pytest.mark.parametrize(
    ("matrix", "right", "words"),
    [
        (A, None, "needs a right side"),
        (A, A, "a vector is needed"),
        (A, "1", "has 1 value"),
        (A, [1, np.nan, 2], "entry 2 of the right side"),
        (A + np.diag([0, np.inf, 0]), B, r"entry \(2, 2\)"),
        ([[1, 2], [3]], B, "not an array of numbers"),
        (np.ones((3, 3, 3)), B, "3 axes"),
    ],
)
def test_faulty_arrays_are_refused(matrix, right, words: str) -> None:
    with pytest.raises(InputError, match=words):
        load(matrix, rhs=right)


def test_pickles_and_damaged_archives_are_refused() -> None:
    np.save("pickle.npy", A.astype(object))
    np.save("whole.npy", A)
    Path("cut.npy").write_bytes(Path("whole.npy").read_bytes()[:-9])
    np.savez("wild.npz", format="csr", shape=[1, 1], data=[1.0], indices=[10**8], indptr=[0, 1])
    for name in ("pickle.npy", "cut.npy", "wild.npz"):
        with pytest.raises(InputError, match="damaged, or holds pickled"):
            load(name, rhs=B)
    with pytest.raises(LimitError, match="nonzeros"):
        load(np.ones((500, 500)), rhs=np.ones(500))


@pytest.mark.shared
@pytest.mark.parametrize("name", ["cavity16", "cavity64", "cavity256"])
def test_the_flow_matrices_agree_with_scipy(name: str) -> None:
    paths = FLOW / f"{name}.mtx", FLOW / f"{name}_b.mtx"
    matrix, right = io.mmread(paths[0]).toarray(), io.mmread(paths[1]).ravel()
    system = load(paths[0], rhs=paths[1])
    assert_is(system, matrix, right)
    assert newton(system, steps=1) == pytest.approx(np.linalg.solve(matrix, right))
