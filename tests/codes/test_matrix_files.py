import contextlib
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from radial import InputError
from radial.codes.io.matrix_files import FORMATS, read_matrix, write_matrix

matrices = arrays(
    np.uint8,
    array_shapes(min_dims=2, max_dims=2, min_side=3, max_side=9),
    elements=st.integers(0, 1),
)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
MARKET = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("matrices")


def read(folder, content, name="matrix.txt"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_matrix(folder / name)


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


TEXT_WRITERS = {
    "savetxt": lambda m: written(np.savetxt, m, header="H_X").decode(),
    "pandas": lambda m: pd.DataFrame(m).to_csv(),
    "pandas, no index": lambda m: pd.DataFrame(m).to_csv(index=False),
    "pandas, no header": lambda m: pd.DataFrame(m).to_csv(header=False),
    "pandas, tabs": lambda m: pd.DataFrame(m).to_csv(sep="\t"),
    "pandas, printed": lambda m: pd.DataFrame(m).to_string(),
    "decimal commas": lambda m: pd.DataFrame(m * 1.0).to_csv(sep=";", decimal=",", index=False),
    "labelled": lambda m: pd.DataFrame(m).add_prefix("q").add_prefix("check ", axis=0).to_csv(),
    "title and gaps": lambda m: (
        "Checks of code 7\n\n" + "\n\n".join(" ".join(map(str, row)) for row in m)
    ),
    "bit strings": lambda m: "\n".join("".join(map(str, row)) for row in m),
    "json": lambda m: json.dumps(m.tolist(), indent=1),
    "numpy print": lambda m: np.array2string(m * 1.0, max_line_width=12),
    "numpy repr": lambda m: f"hx = {m!r}",
    "numpy bools": lambda m: repr(m > 0),
    "sage": lambda m: "[[7, 1, 3]]\n" + "\n".join(map(str, m)),
    "matlab": lambda m: "H = [" + ";\n".join(" ".join(map(str, row)) for row in m) + "];",
    "julia": lambda m: "H = [\n" + "\n".join(str(row)[1:-1] for row in m) + "\n]",
    "a list in the title": lambda m: (
        "Hx over Z(2), a = [1, 1, 0]\n" + "\n".join("".join(map(str, row)) for row in m)
    ),
    "gap display": lambda m: "\n".join("".join(" " + ".1"[bit] for bit in row) for row in m),
    "gap print": lambda m: str(np.where(m, "Z(2)^0", "0*Z(2)").tolist()).replace("'", ""),
    "market array": lambda m: written(scipy.io.mmwrite, m * 1.0).decode(),
    "market integer": lambda m: written(
        scipy.io.mmwrite, scipy.sparse.coo_array(m.astype(int))
    ).decode(),
    "market pattern": lambda m: written(
        scipy.io.mmwrite, scipy.sparse.coo_array(m), field="pattern"
    ).decode(),
}


@pytest.mark.parametrize("writer", TEXT_WRITERS)
@given(matrices, encodings, st.sampled_from(["\n", "\r\n"]))
def test_text_as_other_tools_write_it(folder, writer, matrix, encoding, line_end):
    text = TEXT_WRITERS[writer](matrix).replace("\n", line_end)
    assert np.array_equal(read(folder, text.encode(encoding)), matrix)


@pytest.mark.parametrize("kind", FORMATS)
@given(matrices)
def test_what_is_written_reads_back(folder, kind, matrix):
    write_matrix(folder / f"m.{kind}", matrix)
    assert np.array_equal(read_matrix(folder / f"m.{kind}"), matrix)


@given(matrices)
def test_scipy_reads_our_matrix_market_and_we_read_its_symmetric_ones(folder, matrix):
    write_matrix(folder / "m.mtx", matrix)
    assert np.array_equal(scipy.io.mmread(folder / "m.mtx").toarray(), matrix)
    square = matrix.astype(int) @ matrix.T % 2
    for form in (square, scipy.sparse.coo_array(square)):
        assert np.array_equal(
            read(folder, written(scipy.io.mmwrite, form, symmetry="symmetric")), square
        )


def test_alist_without_padding_is_known_by_its_content(folder):
    text = "3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3\n"
    assert read(folder, text).tolist() == [[1, 1, 0], [0, 1, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,0,1\n1,2,0\n", "line 2: entry 2 is '2'"),
        ("1,0,1\n1,0\n1,1,1\n", "equal widths"),
        ("1,0\n1,0,1\n1,1,1\n", "equal widths"),
        ("1,x,1\n1,0,0\n", "line 1: entry 2 is 'x'"),
        ("#DIV/0!,1,1\n1,0,0\n", "'#DIV/0!'"),
        ("nan,1,1\n1,0,0\n", "'nan'"),
        ("1,,1\n1,0,0\n", "entry 2 is ''"),
        ("", "no matrix"),
        (MARKET + "2 2 2\n1 1 1\n", "cut short"),
        (MARKET + "2 2 1\n0 1 1\n", "indices start at 1"),
        (MARKET + "2 2 2\n1 1 1\n1 1 1\n", "repeats"),
        (MARKET + "% Field: GF(3)\n2 2 1\n1 1 1\n", "only GF"),
        (MARKET + "999999999 999999999 0\n", "over the limit"),
        ("3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 3\n2 3\n", "different matrices"),
        (written(np.save, np.array([{}]), allow_pickle=True), "never loaded"),
        (pickle.dumps(np.eye(2)), "pickle"),
        (str(np.eye(40, dtype=int)), "cut short with '...'"),
        ("[[1, 0, 1],\n [0, 1", "brackets do not match"),
        ("[[1, 0],\n [0, 1, 1]]", "line 2: 3 entries"),
        ("[[2, 0, 1],\n [0, 1, 1]]", "line 1: entry 1 is '2'"),
        ("[[1 0]\n [0 1]]\n[[1 1]\n [0 1]]", "more than one"),
        ("[[1 0]\n [0 1]]\n1 1", "line 3: this follows the matrix"),
        (str(scipy.sparse.csr_array(np.eye(2))), "sparse matrix's printout"),
        (written(np.savez, shape=[2, 2], indptr=[0, 1, 1], indices=[1]), "needs its `format`"),
        ("1 . 1\n0 1 1\n", "line 1: entry 2 is '.'"),
        ("# name: hx\n1 1\n# name: hz\n1 1\n", "Octave"),
        ("3 2 4\n2 2\n1 2 1\n2 2\n1 3\n1 1 2 2\n2 1\n1 3 2 1\n2 2 3 1\n", "non-binary alist"),
        ("3 2\n2 2\n1 2 1\n2 2\n1 3\n1 1 2 2\n2 1\n1 3 2 1\n2 2 3 1\n", "non-binary alist"),
        ('{"checks": {"X": [[0, 1]], "Z": [[0, 1]]}}', "this is a code"),
        (written(np.savez, hx=np.eye(2), hz=np.eye(2)), "2 arrays"),
        (written(np.save, np.eye(9))[:-8], "cut short"),
        (
            written(
                np.lib.format.write_array_header_1_0,
                {"descr": "u1", "fortran_order": False, "shape": (10**7, 10**7)},
            ),
            "over the limit",
        ),
    ],
)
def test_bad_files_are_named_with_the_cause(folder, content, message):
    with pytest.raises(InputError, match=f"matrix.txt.*{message}"):
        read(folder, content)


@pytest.mark.parametrize("kind", FORMATS)
@given(matrices, st.data())
def test_a_damaged_file_never_crashes_the_reader(folder, kind, matrix, data):
    write_matrix(folder / f"m.{kind}", matrix)
    content = bytearray((folder / f"m.{kind}").read_bytes())
    start = data.draw(st.integers(0, len(content) - 1))
    content[start : start + data.draw(st.integers(0, 4))] = data.draw(st.binary(max_size=4))
    with contextlib.suppress(InputError):
        assert set(read(folder, bytes(content), f"m.{kind}").flat) <= {0, 1}
