"""A whole code in one file, and files of the wrong kind."""

import gzip
import json
import pickle

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from runs import FIXTURES

import radial

CASES = FIXTURES / "cases"
STEANE = [[1, 1, 1, 1, 0, 0, 0], [1, 1, 0, 0, 1, 1, 0], [1, 0, 1, 0, 1, 0, 1]]
SUPPORTS = [[0, 1, 2, 3], [0, 1, 4, 5], [0, 2, 4, 6]]


def parts(name, matrix, form):
    sparse = scipy.sparse.coo_array(matrix).asformat(form)
    kept = ("row", "col", "shape") if form == "coo" else ("data", "indices", "indptr", "shape")
    return {f"{name}_{part}": getattr(sparse, part) for part in kept}


def supports(matrix):
    return [np.flatnonzero(row).tolist() for row in matrix]


WRITERS = {
    "npz": lambda f, c: np.savez(f, hz=c.hz, lx=c.lx, hx=c.hx, k=c.k, notes=np.array([{}])),
    "npz of bools": lambda f, c: np.savez_compressed(f, H_X=c.hx > 0, H_Z=c.hz > 0, name="c"),
    "npz of sparse parts": lambda f, c: np.savez(
        f, **parts("Hx", c.hx, "csc"), **parts("Hz", c.hz, "coo")
    ),
    "mat": lambda f, c: scipy.io.savemat(
        f, {"Hx": c.hx * 1.0, "Hz": scipy.sparse.csc_array(c.hz * 1.0), "k": c.k, "by": "me"}
    ),
    "mat struct": lambda f, c: scipy.io.savemat(f, {"code": {"Hx": c.hx, "Hz": c.hz}, "file": 1}),
    "mat 4": lambda f, c: scipy.io.savemat(f, {"hx": c.hx * 1.0, "hz": c.hz * 1.0}, format="4"),
    "json rows": lambda f, c: f.write(
        json.dumps({"x_checks": c.hx.tolist(), "z_checks": c.hz.tolist()}).encode()
    ),
    "json supports": lambda f, c: f.write(
        json.dumps({"checks": {"Z": supports(c.hz), "X": supports(c.hx)}}).encode("utf-16")
    ),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_one_file_holds_both_matrices_whatever_its_suffix(tmp_path, example, writer):
    with (tmp_path / "code.dat").open("wb") as stream:
        WRITERS[writer](stream, example)
    code = radial.load_code(tmp_path / "code.dat")
    assert np.array_equal(code.hx, example.hx) and np.array_equal(code.hz, example.hz)


@pytest.mark.parametrize(
    "name",
    [
        "both.npz",
        "supports.json",
        "hx.mat",
        "nested.json",
        "printed.txt",
        "listrows.txt",
        "gap.txt",
    ],
)
def test_the_steane_code_as_other_tools_write_it(name):
    path, whole = CASES / name, name in ("both.npz", "supports.json")
    code = radial.load_code(path) if whole else radial.load_code(hx=path, hz=path)
    assert (code.n, code.k) == (7, 1)
    assert code.hx.tolist() == code.hz.tolist() == STEANE


@pytest.mark.parametrize("line", ["name:", "name: ''", ""])
def test_an_empty_name_is_the_files(tmp_path, line):
    (tmp_path / "mine.yaml").write_text(f"{line}\ns: 3\na1: [[0, 0], [1, 0]]\na2: [[0, 0], [1, 0]]")
    assert radial.load_code(tmp_path / "mine.yaml").name == "mine"


def test_the_gauge_operators_of_a_subsystem_code_are_named():
    with pytest.raises(radial.InputError, match=r"do not commute.*Subsystem codes.*not supported"):
        radial.load_code(hx=CASES / "gauge_x.txt", hz=CASES / "gauge_z.txt")


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"gauge_x": [[1, 1, 0, 0]]}, "subsystem"),
        ({"Gx": [[1, 1, 0, 0]], "Gz": [[1, 0, 1, 0]]}, "subsystem"),
        ({"Hx": [[0, 0, 0, 0]]}, "2 arrays could be"),
        ({"hx": scipy.sparse.csr_matrix([[1, 1, 1, 1]])}, "pickled"),
        ({"hz": [[1, 1, 2, 1]]}, "hz: the entry in row 1, column 3 is 2"),
    ],
)
def test_arrays_that_may_mean_another_code_are_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "c.npz", **{"hx": [[1, 1, 1, 1]], "hz": [[1, 1, 1, 1]], **arrays})
    with pytest.raises(radial.InputError, match=f"c.npz.*{message}"):
        radial.load_code(tmp_path / "c.npz")


def test_another_k_among_the_arrays_gets_a_warning(tmp_path):
    np.savez(tmp_path / "c.npz", hx=[[1, 1, 1, 1]], hz=[[1, 1, 1, 1]], k=1)
    with pytest.warns(UserWarning, match="c.npz: it states k = 1, but its checks give k = 2"):
        radial.load_code(tmp_path / "c.npz")


def checks(rows=SUPPORTS, **more):
    return json.dumps({"checks": {"X": rows, "Z": rows}, **more}).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (checks(np.add(SUPPORTS, 1).tolist()), "number the qubits from 0"),
        (checks(np.add(SUPPORTS, 1).tolist(), n=7), "has qubit 7, but n is 7"),
        (checks(STEANE), "names a qubit twice"),
        (checks([[0, -1]]), "at least 0"),
        (checks(n=10**9), "over the limit"),
        (checks(k=2), "states k = 2"),
        (checks(code_type="subsystem"), "subsystem and non-CSS codes are not supported"),
        (b'{"checks": ["XZZXI", "IXZZX"]}', "non-CSS"),
        (checks()[:-9], "not valid JSON"),
        (b"XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n", "Pauli strings.*non-CSS"),
        (pickle.dumps({"hx": STEANE}), "pickle"),
        (pickle.dumps(np.eye(2), protocol=0), "pickle"),
        (gzip.compress(checks(), mtime=0), "compressed"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (b"error(0.1) D0 L0\n", "this is a detector error model"),
        ((CASES / "one_round.stim").read_bytes(), "this is a stim circuit"),
        ((CASES / "interleaved.yaml").read_bytes(), "this is a schedule"),
        ((CASES / "printed.txt").read_bytes(), "this is one matrix"),
        ((CASES / "hx.mat").read_bytes()[:-9], "damaged or cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_code_is_named_for_what_it_is(tmp_path, content, message):
    (tmp_path / "file.txt").write_bytes(content)
    with pytest.raises(radial.InputError, match=f"file.txt.*{message}"):
        radial.load_code(tmp_path / "file.txt")


def test_a_mat_file_that_would_crash_scipy_gets_a_message(tmp_path):
    scipy.io.savemat(tmp_path / "c.mat", {"hx": np.eye(4)})
    content = bytearray((tmp_path / "c.mat").read_bytes())
    content[177] = 0xFF  # in the type of the entries
    (tmp_path / "c.mat").write_bytes(content)
    with pytest.raises(radial.InputError, match="damaged"):
        radial.load_code(tmp_path / "c.mat")
