"""Min-sum without the clip, against ldpc."""

import numba
import numpy as np
import pytest
import scipy.sparse
from ldpc import BpDecoder
from test_kernels import random_problem

import radial
from radial.decoding.kernels import min_sum, unclipped
from radial.decoding.kernels.graph import build_graph
from radial.decoding.models import pipeline_of
from radial.decoding.settings import DecoderSettings

# The last windows of three shots of radial-352's X memory at p = 0.001.
DETECTORS = [
    "3 11 18 21 28 37 42 51 55 58 60 62 71 88 103 106 108 119 132 135 150 153 155 156 175 238 344 "
    "494 501 507",
    "22 50 55 62 68 87 106 192 198 267 279 290 297 322 403 415 426 433 449 456 462 475",
    "34 38 86 95 99 104 109 110 123 124 170 178 210 227 310 311 324 336 344 353 367 392 405 407 "
    "429 443 448 461 477 494 500 524",
]
OBSERVABLES = [[9, 11, 14, 17], [1, 12, 13, 16, 17], [0, 6, 7, 17]]


@numba.njit
def run(graph, wide, own, syndrome, beliefs, iterations, damping):
    unclipped.run(graph, wide, own, syndrome, beliefs, 0, iterations, damping)


@pytest.mark.parametrize("scaling", [1.0, 0.8])
@pytest.mark.parametrize("iterations", [1, 4])
def test_posteriors_are_those_of_ldpc(scaling, iterations):
    window, matrix, syndromes = random_problem(3, 30, 90, 10)
    graph = build_graph(window)
    wide, beliefs = unclipped.allocate_wide(graph, wanted=True), min_sum.vectors(90)
    peer = BpDecoder(
        scipy.sparse.csr_matrix(matrix),
        error_channel=window.probabilities.tolist(),
        max_iter=iterations,
        bp_method="minimum_sum",
        ms_scaling_factor=scaling,
    )
    for syndrome in syndromes:
        peer.decode(syndrome)
        run(graph, wide, beliefs[:0], syndrome, beliefs, iterations, min_sum.damping_of(scaling))
        assert wide.beliefs / graph.scale == pytest.approx(peer.log_prob_ratios, abs=0.1)
        assert np.all(np.diff(beliefs[np.argsort(wide.beliefs), 0]) >= 0)


def test_trapping_sets_that_the_clip_hides_from_osd_are_corrected_as_by_ldpc():
    circuit = radial.memory_circuit(radial.load_code("radial-352"), p=0.001, cycles=2, basis="X")
    events = np.zeros((len(DETECTORS), circuit.num_detectors), bool)
    for row, detectors in zip(events, DETECTORS, strict=True):
        row[list(map(int, detectors.split()))] = True

    def corrected(name):
        settings = DecoderSettings(decoder=name, max_iterations=100, osd_order=0)
        flips = pipeline_of(circuit.detector_error_model(), settings, circuit).decode(events)[0]
        pairs = zip(flips, OBSERVABLES, strict=True)
        return sum(np.flatnonzero(found).tolist() == actual for found, actual in pairs)

    assert [corrected(name) for name in ("bposd", "bposd-unclipped", "ldpc")] == [0, 3, 3]
