"""The time to find rounds, beside the rest of the decoder's set-up in the same run."""

import re
import time

import numpy as np
import stim

import radial
from radial.decoding.pipeline import Pipeline
from radial.decoding.settings import DecoderSettings
from radial.dem.faults import read_faults
from radial.dem.rounds import find_rounds


def forms(circuit: stim.Circuit):
    """(name, model, circuit), with fewer hints in each than in the last."""
    model = circuit.detector_error_model()
    yield "circuit", model, circuit
    yield "model", model, None
    bare = re.sub(r"^detector.*\n?", "", str(model.flattened()), flags=re.MULTILINE)
    yield "flat, no coordinates", stim.DetectorErrorModel(bare), None
    order = np.random.default_rng(0).permutation(model.num_detectors)
    shuffled = re.sub(r"D(\d+)", lambda found: f"D{order[int(found[1])]}", bare)
    yield "shuffled too", stim.DetectorErrorModel(shuffled), None


def timed(function, *arguments, **options):
    started = time.process_time()
    return function(*arguments, **options), time.process_time() - started


if __name__ == "__main__":
    print("code, cycles, form, rounds, seconds to find, seconds to set up, share, ms a cycle")
    for name in ("radial-90", "radial-352"):
        for cycles in (16, 90, 360):
            circuit = radial.memory_circuit(radial.load_code(name), p=0.002, cycles=cycles)
            for form, model, hint in forms(circuit):
                rounds, finding = timed(
                    find_rounds, model, read_faults(model), DecoderSettings(), hint
                )
                _, whole = timed(Pipeline, model, DecoderSettings(), hint)
                print(
                    f"{name}, {cycles}, {form}, {len(rounds.sizes)}, {finding:.3f}, {whole:.2f}, "
                    f"{finding / whole:.2f}, {1e3 * finding / cycles:.2f}",
                    flush=True,
                )
