"""The SIMD decoder against its NumPy twin and against ldpc."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import brute_force
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from runs import ROOT
from scipy.stats import binomtest

import radial
from radial.decoding.kernels.graph import build_graph
from radial.decoding.pipeline import decode_all, inner_decoder
from radial.decoding.settings import DecoderSettings
from radial.decoding.windows.window import Window


def random_problem(seed, checks, faults, shots):
    """A window whose 'observables' are its faults, so that the correction can be read off."""
    rng = np.random.default_rng(seed)
    matrix = np.zeros((checks, faults), np.uint8)
    for fault in range(faults):
        matrix[rng.choice(checks, rng.integers(1, 5), replace=False), fault] = 1
    matrix[np.arange(checks), np.arange(checks)] = 1
    rows = scipy.sparse.csr_array(matrix.T)
    window = Window(
        rows,
        rng.uniform(0.01, 0.2, faults),
        rows,
        scipy.sparse.eye_array(faults, dtype="u1", format="csr"),
        [0],
    )
    syndromes = brute_force.product(rng.random((shots, faults)) < window.probabilities, matrix)
    return window, matrix, syndromes.astype(np.uint8)


def corrections(window, syndromes, **settings):
    flips = np.zeros((len(syndromes), len(window.probabilities)), np.uint8)
    decode_all(inner_decoder(window, DecoderSettings(**settings)), syndromes.copy(), flips)
    return flips


def assert_matches_twin(problem, iterations, order):
    window, matrix, syndromes = problem
    graph = build_graph(window)
    ours = corrections(window, syndromes, max_iterations=iterations, osd_order=order)
    for syndrome, correction in zip(syndromes, ours, strict=True):
        posteriors, converged = brute_force.min_sum(
            matrix, graph.priors, graph.message_limit, syndrome, iterations
        )
        expected = (
            posteriors <= 0
            if converged
            else brute_force.osd(matrix, graph.osd_costs, posteriors, syndrome, order)
        )
        assert np.array_equal(correction, expected & syndrome.any())


@given(st.integers(0, 10**6), st.sampled_from([1, 3, 20, 131]), st.sampled_from([0, 1, 4, 99]))
def test_kernel_equals_its_twin_which_skips_no_repeats(seed, iterations, order):
    assert_matches_twin(random_problem(seed, 10, 24, 40), iterations, order)


def test_kernel_equals_its_twin_past_512_checks():
    assert_matches_twin(random_problem(1, 530, 1300, 2), 4, 4)


@pytest.mark.parametrize("order", [0, 4])
def test_corrections_are_nearly_always_those_of_ldpc(order):
    """They differ only where rounding the priors reorders two nearly equal posteriors."""
    window, _, syndromes = random_problem(2, 30, 90, 300)
    ours, theirs = (
        corrections(window, syndromes, decoder=name, max_iterations=2, osd_order=order)
        for name in ("bposd", "ldpc")
    )
    assert (ours == theirs).all(axis=1).mean() > 0.9


def test_bposd_and_ldpc_fail_equally_often_on_the_same_shots(noisy_shots):
    model, events, flips = noisy_shots
    ours, theirs = (
        (
            radial.WindowDecoder(model, decoder=name, max_iterations=30, osd_order=0).decode_batch(
                events
            )
            != flips
        ).any(axis=1)
        for name in ("bposd", "ldpc")
    )
    assert theirs.sum() > 30
    assert (ours & theirs).sum() > 0.4 * theirs.sum()
    assert binomtest(int((ours & ~theirs).sum()), int((ours ^ theirs).sum())).pvalue > 0.01


def test_relay_fails_less_than_the_papers_decoder(radial90):
    circuit = radial.memory_circuit(radial90, p=0.004, cycles=8)
    events, flips = circuit.compile_detector_sampler(seed=3).sample(3000, separate_observables=True)
    bposd, relay, fast = (
        (
            radial.WindowDecoder(circuit.detector_error_model(), decoder=name).decode_batch(events)
            != flips
        )
        .any(axis=1)
        .sum()
        for name in ("bposd", "relay", "relay-fast")
    )
    assert relay < 0.6 * bposd
    assert relay < fast < bposd


ANSWERS = """
import hashlib, os, radial, radial.simd.intrinsics
# LLVM can compile the AVX-512 form, with its 32 lanes and stored masks, for any CPU.
radial.simd.intrinsics.MASK_REGISTERS |= os.environ.get("NUMBA_CPU_NAME") == "haswell"
code = radial.load_code("radial-90")
for name, detectors in [("bposd", "basis"), ("relay", "basis"), ("correlated", "both")]:
    circuit = radial.memory_circuit(code, p=0.005, cycles=5, detectors=detectors)
    events = circuit.compile_detector_sampler(seed=1).sample(100)
    flips = radial.WindowDecoder(circuit.detector_error_model(), decoder=name).decode_batch(events)
    print(hashlib.sha256(flips.tobytes()).hexdigest())
print(radial.find_distance(code, exact=True))
"""


def start(script, **environment):
    return subprocess.Popen(
        [sys.executable, "-c", script],
        env={**os.environ, **environment},
        stdout=subprocess.PIPE,
        text=True,
    )


def output(process):
    text = process.communicate()[0]
    assert process.returncode == 0
    return text


@pytest.mark.slow
def test_other_cpus_compiling_at_once_into_one_cache_give_the_same_answers(tmp_path):
    cpus = {"generic": ""}
    if "avx2" in Path("/proc/cpuinfo").read_text():
        cpus["haswell"] = "+avx2"
    environments = [
        {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
        for name, features in cpus.items()
    ]
    compiling = [start(ANSWERS, **environment) for environment in environments]
    answers = set(map(output, compiling))
    files = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("sweep_bposd-*")}
    assert len(files) == len(cpus)
    answers |= set(map(output, [start(ANSWERS, **e) for e in [*environments, {}]]))
    assert len(answers) == 1
    assert files == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("sweep_bposd-*")}


def test_many_ranks_share_a_cache_and_a_damaged_entry_is_compiled_again(tmp_path):
    script = (
        "import numpy as np; from radial.distance.endings import build_endings;"
        "print(build_endings(np.tri(9, dtype='u1')).bits.tolist())"
    )
    answers = set(map(output, [start(script, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(6)]))
    (entry,) = (path for path in tmp_path.rglob("*") if path.is_file())
    entry.write_bytes(entry.read_bytes()[:-100])
    answers.add(output(start(script, NUMBA_CACHE_DIR=str(tmp_path))))
    assert answers == {output(start(script))}


def test_an_edit_to_anything_that_a_kernel_imports_compiles_it_again(tmp_path):
    package = tmp_path / "radial"
    shutil.copytree(ROOT / "src/radial", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "codes/between.py").write_text("from radial.circuits import far\nN = far.N")
    (package / "distance/near.py").write_text(
        "from radial.base.jit import kernel\nfrom radial.codes.between import N\n"
        "print(kernel(lambda: N)())"
    )
    for number in ("1", "22"):
        (package / "circuits/far.py").write_text(f"N = {number}")
        printed = output(start("import radial.distance.near", PYTHONPATH=str(tmp_path)))
        assert printed.strip() == number
    assert len(list(package.rglob("*.kernel"))) == 2
