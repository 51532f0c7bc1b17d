"""Defaults that once misled, each with its right answer; and the check that guards against them."""

import logging

import numpy as np
import pytest
import scipy.sparse
import sinter
import stim
from ldpc import BpDecoder
from runs import FIXTURES
from zoo import REPETITION, colour_code, generated, memory

import radial
from radial.dem.faults import read_faults
from radial.dem.mending import dependent_detectors, has_ties

CASES = FIXTURES / "cases"
LONG_CHAIN = stim.Circuit.from_file(CASES / "long_chain.stim")


def failures(decoder, circuit, shots):
    events, flips = circuit.compile_detector_sampler(seed=3).sample(
        shots, separate_observables=True
    )
    return (decoder.decode_batch(events) != flips).any(axis=1).sum()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("arguments", "least", "most", "decoder"),
    [
        (f"{CASES}/long_chain.stim --shots 50000", 20, 65, "pymatching"),
        (f"{CASES}/long_chain.stim --shots 50000 --decoder relay", 20, 65, "relay"),
        (f"{CASES}/joined_chains.stim --shots 200000", 0, 12, "pymatching"),
        ("surface-9 -p 0.003 --cycles 18 --shots 4000", 5, 35, "pymatching"),
        (f"{CASES}/both_bases.stim --shots 1e6", 3, 30, "correlated"),
        (f"{CASES}/hamming_product.yaml -p 0.001 --cycles 4 --shots 1000", 50, 110, "relay"),
        (f"{CASES}/detectors_twice.stim --shots 1e5 --whole-history", 600, 800, "bposd"),
        (f"{CASES}/parallel_edges.stim --shots 10000", 0, 1, "bposd"),
    ],
)
def test_simulate_gives_the_right_rate(command, arguments, least, most, decoder):
    result = command(f"simulate {arguments} --json")
    assert least <= result["failures"] <= most
    assert (result["decoder"], result["warnings"]) == (decoder, [])


def test_simulate_and_rare_say_what_they_used_and_why(command):
    assert "decoder: bposd in (3,1) windows\n" in command("simulate radial-90 -p 0.001 --shots 9")
    for line in ("simulate --shots 9", "rare --replicas 1 --population 2"):
        output = command(f"{line} {CASES}/long_chain.stim")
        assert "decoder: pymatching over the whole history, chosen because bposd in (3,1)" in output
        assert "the window's edge" in output


@pytest.mark.parametrize(
    ("arguments", "least", "finding"),
    [
        ("long_chain.stim --shots 50000 --decoder bposd --window 3", 350, "window's edge"),
        ("long_chain.stim --shots 50000 --window 3", 70, "window's edge"),
        ("both_bases.stim --shots 1e5 --decoder bposd", 45, "10 of 221 single faults"),
        ("both_bases.stim --shots 1e4 --decoder ldpc", 1, "single faults"),
        ("parallel_edges.stim --shots 1e4 --decoder pymatching", 1800, "does not fit.* 0.2 of all"),
    ],
)
def test_what_is_named_is_obeyed_with_a_warning(command, arguments, least, finding):
    with pytest.warns(UserWarning, match=f"failed its check.*{finding}") as caught:
        result = command(f"simulate {CASES}/{arguments} --json")
    assert result["failures"] >= least and not result["check"]["passed"]
    assert result["warnings"][0] in str(caught[0].message)


def test_decode_does_not_prefer_three_faults_to_one(command, tmp_path):
    line = (
        f"decode --dem {CASES}/one_fault.dem --in {CASES}/one_fault.dets --in-format dets --out o"
    )
    assert "chosen because" in command(line)
    assert (tmp_path / "o").read_text() == "0\n"
    with pytest.warns(UserWarning, match="1 of 4 single faults"):
        assert command(f"{line} --decoder bposd --json")["warnings"]
    assert (tmp_path / "o").read_text() == "1\n"
    checks, priors = [[1, 1, 1, 0], [1, 1, 0, 1], [0, 1, 1, 1]], [5e-4, 3e-4, 1e-4, 5e-4]
    assert radial.MatrixDecoder(checks, priors).decode([1, 1, 1]).tolist() == [0, 1, 0, 0]


def test_the_library_and_sinter_choose_too(caplog):
    model = LONG_CHAIN.detector_error_model()
    with caplog.at_level(logging.WARNING, "radial"):
        decoder = radial.WindowDecoder(model)
    assert "chose pymatching" in caplog.text and decoder.rounds.sizes == [8] * 21
    assert failures(decoder, LONG_CHAIN, 20_000) < 35
    for name in ("radial-auto", "radial-bposd"):
        sampler = LONG_CHAIN.compile_detector_sampler(seed=1)
        events, flips = sampler.sample(20_000, separate_observables=True, bit_packed=True)
        predicted = sinter.predict_observables_bit_packed(
            dem=model,
            dets_bit_packed=events,
            decoder=name,
            custom_decoders=radial.sinter_decoders(),
        )
        assert (predicted != flips).sum() < 35


def test_matching_that_was_chosen_keeps_the_promises_of_the_other_decoders():
    lonely = stim.DetectorErrorModel("detector D168")
    model = LONG_CHAIN.detector_error_model() + lonely
    chosen = radial.WindowDecoder(model)
    events = model.compile_sampler(seed=1).sample(50)[0]
    ours, exact = chosen.decode_details(events), radial.WindowDecoder(model, decoder="correlated")
    assert chosen.choice.decoder.decoder == "pymatching" and ours.converged.all()
    assert np.median(abs(ours.weights - exact.decode_details(events).weights)) < 1e-3
    events[37, -1] = True
    with pytest.raises(radial.InputError, match="shot 37;"):
        chosen.decode_batch(events)


@pytest.mark.parametrize(
    "arguments",
    [
        "certain_flip.stim --decoder pymatching",
        "likely_flip.stim --decoder pymatching-correlated",
        "unseen_part.stim --decoder pymatching-correlated",
    ],
)
def test_pymatchings_refusals_are_one_message(command, arguments):
    (message,) = command(f"simulate {CASES}/{arguments} --shots 10", status=2).splitlines()
    assert "cannot decode this model (PyMatching: " in message
    assert command(f"simulate {CASES}/{arguments.split()[0]} --shots 1000 --json")["rate"] < 0.05


def test_matching_says_how_much_of_a_model_is_no_graph(command):
    assert "here 75% of them" in command(
        "simulate bb-72 -p 0.002 --shots 9 --decoder pymatching", status=2
    )
    result = command(f"simulate {CASES}/both_bases.stim --shots 9 --decoder pymatching --json")
    assert "are split into edges" in result["check"]["notes"][0] and not result["warnings"]
    with pytest.raises(radial.InputError, match="not all are split into edges"):
        radial.WindowDecoder(stim.DetectorErrorModel("error(.1) D0 D1 D2"), decoder="pymatching")


@pytest.mark.parametrize("name", ["auto", "bposd", "ldpc"])
@pytest.mark.parametrize("p", [0.03, 0.04])
def test_equal_priors_make_no_ties(name, p):
    code = radial.load_code("bb-144")
    errors = (np.random.default_rng(0).random((2000, 144)) < 0.03).astype(np.uint8)
    decoder = radial.MatrixDecoder(code.hz, p, decoder=name)
    left = decoder.decode_batch(errors @ code.hz.T % 2) ^ errors
    assert (left @ code.lz.T % 2).any(axis=1).sum() < 12


def test_only_models_that_need_it_are_mended():
    for name in ("radial-90", "bb-72", "tt-72"):
        for noise in ("circuit", "si1000", "code-capacity"):
            faults = read_faults(memory(name, 0.002, 2, noise=noise).detector_error_model())
            assert has_ties(faults) == (noise == "code-capacity")
            assert not len(dependent_detectors(faults).detectors)


def with_sums(model, sums):
    """The model with more detectors, each the sum of some of its own, in a shuffled order."""
    count = model.num_detectors
    rows = np.vstack([np.eye(count, dtype=int), *(np.isin(range(count), each) for each in sums)])
    rows = np.random.default_rng(0).permutation(rows)
    faults = read_faults(model)
    effects = faults.effects.toarray()
    lines = [
        f"error({p}) " + " ".join(f"D{d}" for d in np.flatnonzero(rows @ effect[:count] % 2))
        + " L0" * effect[count]
        for p, effect in zip(faults.probabilities, effects, strict=True)
    ]  # fmt: skip
    return stim.DetectorErrorModel("\n".join(lines)), rows


@pytest.mark.parametrize("offsets", [[0], [0, 1], [0, 4], [0, 9], [0, 1, 2], [0, 2, 5, 7, 10, 13]])
@pytest.mark.parametrize("name", ["bposd", "correlated"])
def test_dependent_detectors_do_not_count_twice(offsets, name):
    circuit = generated(REPETITION, 5, 5, 0.02)
    model = circuit.detector_error_model()
    larger, rows = with_sums(model, [np.add(first, offsets) for first in range(24 - offsets[-1])])
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        20_000, separate_observables=True
    )
    plain, padded = (radial.WindowDecoder(m, decoder=name, window=None) for m in (model, larger))
    more = events @ rows.T % 2
    assert (padded.decode_batch(more) != flips).sum() < 1.15 * (
        plain.decode_batch(events) != flips
    ).sum()
    more[5, rows.sum(axis=1).argmax()] ^= 1
    with pytest.raises(radial.InputError, match="shot 5;"):
        padded.decode_batch(more)


@pytest.mark.parametrize("scaling", [0.3, 0.5, 0.625, 0.9])
def test_scaled_min_sum_converges_where_ldpcs_does(scaling):
    checks, rng = radial.load_code("bb-72").hz, np.random.default_rng(0)
    priors = rng.uniform(0.02, 0.06, 72)
    syndromes = ((rng.random((400, 72)) < priors) @ checks.T % 2).astype(np.uint8)
    options = {"bp_method": "ms", "ms_scaling_factor": scaling, "max_iter": 6}
    theirs, converged = (
        BpDecoder(scipy.sparse.csr_matrix(checks), error_channel=priors, **options),
        [],
    )
    for syndrome in syndromes:
        theirs.decode(syndrome)
        converged.append(theirs.converge or not syndrome.any())
    ours = radial.MatrixDecoder(checks, priors, decoder="bposd", max_iterations=6, scaling=scaling)
    assert (ours.decode_details(syndromes).converged == converged).mean() > 0.98


def test_scaling_is_checked_and_shown(command):
    line = "simulate radial-90 -p 0.002 --cycles 2 --shots 9 --scaling"
    assert "bposd (scaling 0.75) in" in command(f"{line} 0.75")
    assert command(f"{line} 1 --json")["scaling"] is None
    assert all("above 0 and at most 1" in command(f"{line} {a}", status=2) for a in (0, 1.5, "nan"))


def test_a_rate_per_cycle_does_not_depend_on_the_length(command):
    line = "simulate surface-3 -p 0.005 --decoder pymatching --shots 20000 --cycles"
    for cycles in (16, 100):
        assert 0.012 < command(f"{line} {cycles} --json")["rate_per_cycle"] < 0.015
    saturated = command(f"{line} 300 --json")
    low, high = saturated["interval_per_cycle"]
    assert (saturated["rate_per_cycle"], high) == (None, None) and 0.004 < low < 0.0135
    assert "only a lower limit" in command(f"{line} 300")


def test_a_few_failing_pairs_get_a_second_look_and_the_least_bad_decoder():
    """Here `correlated` is not the strongest, and none of ours corrects every pair."""
    options = {"noise": "phenomenological", "detectors": "both"}
    circuit = radial.memory_circuit(colour_code(5), p=0.001, cycles=5, **options)
    model = circuit.detector_error_model()
    with pytest.warns(UserWarning, match="of 8,192 pairs of faults"):
        named = radial.WindowDecoder(model, decoder="correlated", window=None)
    with pytest.warns(UserWarning, match="relay over the whole history failed its check"):
        chosen = radial.WindowDecoder(model)
    effects = read_faults(model).effects.toarray().astype(bool)
    first, second = np.triu_indices(len(effects), 1)
    events, flips = np.split(effects[first] ^ effects[second], [model.num_detectors], axis=1)
    wrong = [(each.decode_batch(events) != flips).any(axis=1).sum() for each in (chosen, named)]
    assert 0 < wrong[0] < wrong[1]
