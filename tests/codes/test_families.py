"""Code families and noise models, against formulas, published parameters and stim."""

import numpy as np
import pytest
import stim
import yaml

import radial
from radial import InputError, gf2
from radial.codes.io.matrix_files import write_matrix
from radial.codes.polynomials import read_polynomial


@pytest.fixture
def family(tmp_path):
    def load(encoding="utf-8", flow=False, **content):
        text = yaml.safe_dump(content, allow_unicode=True, default_flow_style=flow)
        (tmp_path / "code.yaml").write_text(text, encoding=encoding, newline="\r\n")
        return radial.load_code(tmp_path / "code.yaml")

    return load


def ring(size):
    return (np.eye(size, dtype=int) + np.roll(np.eye(size, dtype=int), 1, axis=1)).tolist()


def assert_symmetric(code, count):
    assert len(code.symmetries) == count
    for symmetry in code.symmetries:
        assert (symmetry != np.arange(code.n)).any()
        for checks in (code.hx, code.hz):
            assert sorted(map(bytes, checks[:, symmetry])) == sorted(map(bytes, checks))


@pytest.mark.parametrize(
    "text",
    [
        "1 + x^3*y + y^-1",
        "1+x3y+y5",
        " x**3 * y+y**(-1) +1",
        "x³y + y⁻¹ + x^0",
        "y x^{3} + Y ^ −7 + 1*1 + x + x^13",
        "x·x2·y + y5 + x12",
    ],
)
def test_polynomials_are_read_as_people_type_them(text):
    assert np.argwhere(read_polynomial(text, [12, 6])).tolist() == [[0, 0], [0, 5], [3, 1]]


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("x + z", 5),
        ("x^", 2),
        ("x +", 4),
        ("x - 1", 3),
        ("x 1", 3),
        ("2x", 1),
        ("12", 1),
        ("x^1.5", 4),
        ("(1+x)y", 1),
        ("x++y", 3),
        ("x^2³", 2),
        ("", 1),
    ],
)
def test_anything_else_is_refused_by_position(text, position):
    with pytest.raises(InputError, match=f"position {position}:"):
        read_polynomial(text, [12, 6])


@pytest.mark.parametrize(("encoding", "flow"), [("utf-8-sig", False), ("utf-16", True)])
def test_the_family_form_of_the_gross_code_is_bb_144(family, encoding, flow):
    gross = family(encoding, flow, family="bicycle", orders=[12, 6], a="x³ + y + y²", b="y3+x+x^2")
    x = np.kron(np.roll(np.eye(12, dtype=int), 1, axis=1), np.eye(6, dtype=int))
    y = np.kron(np.eye(12, dtype=int), np.roll(np.eye(6, dtype=int), 1, axis=1))
    assert np.array_equal(gross.hx, np.hstack([x @ x @ x + y + y @ y, y @ y @ y + x + x @ x]))
    known = radial.load_code("bb-144")
    assert np.array_equal(gross.hx, known.hx) and np.array_equal(gross.hz, known.hz)
    assert_symmetric(gross, 2)


def test_a_generalised_bicycle_code_has_its_published_parameters(family):
    """Code A3 of Panteleev and Kalachev, arXiv:1904.02703."""
    code = family(family="bicycle", orders=24, a="1+x2+x8+x15", b="1+x2+x12+x17")
    assert (code.n, code.k, radial.find_distance(code, exact=True).lower) == (48, 6, 8)


@pytest.mark.parametrize("seed", range(5))
def test_a_hypergraph_product_has_the_k_of_its_formula(family, tmp_path, seed):
    rng = np.random.default_rng(seed)
    h1, h2 = (rng.integers(2, size=shape, dtype=np.uint8) for shape in [(4, 7), (5, 6)])
    h1[0], h2[0] = h1[1], h2[1] ^ h2[2]
    write_matrix(tmp_path / "seed.alist", h1)
    code = family(family="hypergraph-product", h1="seed.alist", h2=h2.tolist())
    r1, r2 = gf2.rank(h1), gf2.rank(h2)
    assert (code.n, code.k) == (7 * 6 + 4 * 5, (7 - r1) * (6 - r2) + (4 - r1) * (5 - r2))


def test_the_product_of_two_rings_is_the_toric_code(family):
    code = family(family="hypergraph-product", h1=ring(5))
    assert (code.n, code.k, radial.find_distance(code, exact=True).lower) == (50, 2, 5)
    assert_symmetric(code, 2)


def test_lifted_products_have_their_published_parameters(family, radial90):
    """The [[544, 80]] code of Xu et al., arXiv:2308.08648; and a radial code."""
    rows = [[0, 0, 0, 0, 0], [0, 2, 4, 7, 11], [0, 3, 10, 14, 15]]
    code = family(family="lifted-product", s=16, a1=rows)
    assert (code.n, code.k) == (544, 80)
    assert_symmetric(code, 1)
    a1, a2 = radial90.a1.tolist(), (-radial90.a2.T % 5).tolist()
    code = family(family="lifted-product", s=5, a1=a1, a2=a2)
    assert np.array_equal(code.hx, radial90.hx) and np.array_equal(code.hz, radial90.hz)
    sums = family(family="lifted-product", s=4, a1=[[[0, 1], None, 3]])
    assert np.array_equal(sums.hx, family(family="lifted-product", s=4, a1=[["1+x", [], "x3"]]).hx)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"family": "bicyle"}, "did you mean 'bicycle'"),
        ({"family": ["bicycle"]}, "unknown family"),
        ({"family": "bicycle", "order": 3}, "did you mean 'orders'"),
        ({"family": "bicycle", "orders": 3, "a": "x"}, "'b' is missing"),
        ({"family": "bicycle", "orders": 7, "a": "1+x", "b": "1+y"}, "b: .* position 3"),
        ({"family": "bicycle", "orders": [10**9] * 3, "a": 1, "b": 1}, "over the limit"),
        ({"family": "hypergraph-product", "h1": "gone.alist"}, "No such file"),
        ({"family": "hypergraph-product", "h1": [[1] * 200]}, "over the limit"),
        ({"family": "lifted-product", "s": 4, "a1": [[0, -1]]}, "column 2: write null"),
        ({"family": "lifted-product", "s": 4, "a1": [[0, 4]]}, "from 0 to 3"),
        ({"family": "lifted-product", "s": 4, "a1": [[0, 1], [2]]}, "equal length"),
        ({"family": "lifted-product", "s": 10**12, "a1": [[0, 1]]}, "over the limit"),
    ],
)
def test_mistakes_in_a_family(family, content, message):
    with pytest.raises(InputError, match=message):
        family(**content)


@pytest.mark.parametrize("basis", "ZX")
@pytest.mark.parametrize("distance", [3, 4, 5])
def test_the_surface_codes_circuit_keeps_its_distance(family, distance, basis):
    code = family(family="surface", distance=distance)
    circuit = radial.memory_circuit(code, p=0.001, cycles=3, basis=basis, detectors="both")
    assert (code.n, code.k) == (distance**2, 1)
    assert len(circuit.shortest_graphlike_error()) == distance


def si1000_by_its_definition(clean, p):
    """Tables 1 and 2 of arXiv:2108.10457, applied to each time step of a circuit."""
    noisy, qubits = stim.Circuit(), set(range(clean.num_qubits))
    used, collapsed = set(), set()
    for step in clean.flattened():
        targets = [target.value for target in step.targets_copy() if target.is_qubit_target]
        flip = "Z_ERROR" if step.name.endswith("X") else "X_ERROR"
        if step.name in ("M", "MX"):
            noisy.append(flip, targets, 5 * p)
        noisy.append(step)
        if step.name in ("R", "RX"):
            noisy.append(flip, targets, 2 * p)
        if step.name == "CX":
            noisy.append("DEPOLARIZE2", targets, p)
        used |= set(targets)
        collapsed |= set(targets) if step.name != "CX" else set()
        if step.name == "TICK":
            noisy.append("DEPOLARIZE1", sorted(qubits - used), p / 10)
            noisy.append("DEPOLARIZE1", sorted(qubits - collapsed), 2 * p * bool(collapsed))
            used, collapsed = set(), set()
    return noisy


@pytest.mark.parametrize("name", ["radial-90", "bb-72", "surface-3"])
def test_si1000_follows_its_published_definition(name):
    options = {"code": radial.load_code(name), "cycles": 5, "detectors": "both"}
    ours = radial.memory_circuit(p=0.002, noise="si1000", **options).flattened()
    theirs = si1000_by_its_definition(radial.memory_circuit(p=0, **options), 0.002)
    assert ours.detector_error_model().approx_equals(theirs.detector_error_model(), atol=1e-12)
    with pytest.raises(InputError, match=r"si1000 noise at p = 0\.2"):
        radial.memory_circuit(p=0.2, noise="si1000", **options)


@pytest.mark.parametrize("basis", "ZX")
def test_models_without_gates_have_just_their_faults(radial90, basis):
    def chances(**options):
        circuit = radial.memory_circuit(radial90, p=0.03, cycles=4, basis=basis, **options)
        model = circuit.detector_error_model().flattened()
        rounds = radial.WindowDecoder(model, circuit=circuit).rounds.sizes
        return rounds, sorted(fault.args_copy()[0] for fault in model if fault.type == "error")

    assert chances(noise="code-capacity") == ([45], pytest.approx([0.02] * 90))
    each = [0.02] * 4 * 90 + [0.03] * 4 * 45
    assert chances(noise="phenomenological") == ([45] * 5, pytest.approx(each))
    rounds, both = chances(noise="code-capacity", detectors="both")
    assert (rounds, both) == ([90], pytest.approx([0.01] * 270, rel=0.03))
