"""The decoding points that a configuration asks for."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import stim

from radial.base.errors import about
from radial.base.files import digest
from radial.circuits.memory import memory_text
from radial.circuits.noise import Noise
from radial.circuits.observable_basis import keep_observable_basis
from radial.circuits.schedule import Schedule
from radial.circuits.schedule_files import (
    default_schedule_name,
    has_optimised_schedule,
    load_schedule,
)
from radial.circuits.stim_files import error_model, read_circuit
from radial.circuits.surface import surface_circuit
from radial.codes.css import CssCode
from radial.decoding.faults import read_faults
from radial.decoding.measurements import Record
from radial.decoding.rounds import find_rounds
from radial.decoding.settings import DecoderSettings, Matching
from radial.studies.cycle_count import count_cycles
from radial.studies.task import Task
from radial.sweep.settings.schema import Config, StimFile, Sweep, for_code

_RELATIVE_COST = {"bposd": 1, "ldpc": 100, "relay": 0.7, "relay-fast": 0.3, "correlated": 3}


@dataclass(frozen=True)
class Point:
    """A task, when to stop it, and how to label it. Labels never affect a result."""

    task: Task
    max_shots: int
    max_failures: int | None
    labels: dict[str, Any]

    @property
    def length(self) -> int:
        """For guessing costs: the cycles, or the rounds where those are not known."""
        return int(self.labels["cycles"] or self.labels["rounds"]["count"])

    @property
    def iterations(self) -> int:
        decoder = self.task.decoder
        return decoder.max_iterations if isinstance(decoder, DecoderSettings) else 1

    @property
    def megabytes(self) -> int:
        """What to ask for each rank."""
        base = 900 if self.task.decoder.decoder == "correlated" else 600
        return int(base + self.labels["n"] * self.length // 300)

    @property
    def rough_seconds(self) -> float:
        """A guess at one shot's time, good to a factor of ten. It only sizes the first job."""
        size, decoder = self.labels["n"] ** 2 * self.length, self.task.decoder
        if isinstance(decoder, Matching):
            return float(3e-10 * size)
        effort = _RELATIVE_COST[decoder.decoder] * (self.iterations / 1000) ** 0.5
        return float(4e-9 * size * effort * max(0.5, (self.labels["p"] or 0.002) / 0.002) ** 1.5)

    def plan(self) -> dict[str, Any]:
        limits = {"max_shots": self.max_shots, "max_failures": self.max_failures}
        return {
            **self.labels,
            **self.task.decoder.stored(),
            "seed": self.task.seed,
            "key": self.task.key,
            **limits,
        }


class _Builder:
    def __init__(self, config: Config, codes: Mapping[str, CssCode]) -> None:
        self._config, self._codes = config, codes
        self._schedules: dict[tuple[str, str], Schedule] = {}
        self._circuits: dict[tuple[object, ...], str] = {}

    def _circuit(
        self, name: str, schedule: str, p: float, cycles: int, basis: str, detectors: str
    ) -> str:
        code, key = self._codes[name], (name, schedule, p, cycles, basis, detectors)
        if (name, schedule) not in self._schedules:
            self._schedules[name, schedule] = load_schedule(code, schedule)
        if key not in self._circuits:
            noise = Noise(**{kind: p * factor for kind, factor in self._config.decoding.noise})
            self._circuits[key] = memory_text(
                code, self._schedules[name, schedule], noise, cycles, basis, detectors
            )
        return self._circuits[key]

    def sweep(
        self,
        figure: str,
        sweep: Sweep,
        names: list[str],
        schedule: str | None = None,
        decoder: DecoderSettings | None = None,
    ) -> Iterator[Point]:
        """Codes that are not known yet, being the best of an unfinished ensemble, are left out."""
        config = self._config
        settings = decoder or config.decoder.settings()
        uniform = all(factor == 1 for _, factor in config.decoding.noise)
        if sweep.osd_order is not None:
            settings = replace(settings, osd_order=sweep.osd_order)
        for name in (name for name in names if name in self._codes):
            code = self._codes[name]
            chosen = (
                schedule or for_code(config.decoding.schedule, name) or default_schedule_name(code)
            )
            iterations = for_code(sweep.max_iterations, name) or [settings.max_iterations]
            for max_iterations, cycles, p in itertools.product(
                iterations,
                for_code(sweep.cycles, name),
                for_code(sweep.p, name),
            ):
                varied = replace(settings, max_iterations=max_iterations)
                circuit = self._circuit(name, chosen, p, cycles, sweep.basis, settings.detectors)
                labels = {"figure": figure, "code": name, "n": code.n, "k": code.k}
                labels |= {"ancillas": len(code.hx) + len(code.hz), "schedule": Path(chosen).name}
                yield Point(
                    Task(circuit=circuit, decoder=varied, seed=config.seed),
                    for_code(sweep.max_shots, name),
                    sweep.max_failures,
                    {
                        **labels,
                        "p": p,
                        "cycles": cycles,
                        "basis": sweep.basis,
                        "uniform_noise": uniform,
                    },
                )


def _surface_points(config: Config) -> Iterator[Point]:
    surface = config.decoding.surface
    for d, p in itertools.product(surface.distances, surface.p):
        task = Task(circuit=str(surface_circuit(d, p)), decoder=Matching(), seed=config.seed)
        labels = {
            "figure": "surface",
            "code": f"surface-{d}",
            "n": d * d,
            "k": 1,
            "ancillas": d * d - 1,
        }
        labels |= {"schedule": "stim", "p": p, "cycles": 3 * d, "basis": "Z"}
        yield Point(task, surface.max_shots, surface.max_failures, labels)


def _file_point(config: Config, source: StimFile) -> Point:
    text = read_circuit(source.file)
    stated = source.model_dump(
        include={"detectors_per_round", "time_coordinate"}, exclude_none=True
    )
    settings = replace(config.decoder.settings(), **stated)
    with about(source.file):
        circuit, cycles = stim.Circuit(text), count_cycles(text, source.cycles)
        circuit = keep_observable_basis(circuit) if source.basis_only else circuit
        model = error_model(circuit)
        rounds = find_rounds(model, read_faults(model), settings, circuit)
    found = settings.window and not stated
    named = found and not np.array_equal(rounds.of_detector, Record.of(circuit).layers())
    task = Task(
        circuit=text,
        decoder=settings,
        seed=config.seed,
        basis_only=source.basis_only,
        rounds=digest(rounds.of_detector.tolist()) if named else None,
    )
    labels: dict[str, Any] = {"figure": "circuits", "code": source.name or source.file.stem}
    labels |= {"n": circuit.num_qubits, "k": circuit.num_observables, "ancillas": 0}
    labels |= {"schedule": source.file.name, "p": source.p, "cycles": cycles, "basis": ""}
    labels["rounds"] = rounds.summary()
    return Point(task, source.max_shots, source.max_failures, labels)


def decoding_points(config: Config, codes: Mapping[str, CssCode]) -> Iterator[Point]:
    builder, decoding = _Builder(config, codes), config.decoding
    for figure in ("against_p", "against_cycles", "iterations"):
        yield from builder.sweep(figure, getattr(decoding, figure), decoding.codes)
    yield from _surface_points(config)
    yield from (_file_point(config, source) for source in decoding.circuits)


def beyond_points(config: Config, codes: Mapping[str, CssCode]) -> Iterator[Point]:
    builder, beyond = _Builder(config, codes), config.beyond
    optimised = [
        name for name in beyond.codes if name in codes and has_optimised_schedule(codes[name])
    ]
    bposd, fast, relay = (
        replace(config.decoder.settings(), decoder=name)
        for name in ("bposd", "relay-fast", "relay")
    )
    for decoder in (bposd, relay):
        yield from builder.sweep("decoders", beyond.decoders, beyond.codes, decoder=decoder)
    yield from builder.sweep("decoders", beyond.decoders, optimised, "optimised", decoder=relay)
    for decoder in (bposd, fast, relay):
        yield from builder.sweep("speed", beyond.speed, beyond.codes, decoder=decoder)
    for window in beyond.window_sizes:
        decoder = replace(relay, window=window, commit=1)
        yield from builder.sweep("windows", beyond.windows, beyond.codes, decoder=decoder)
    families = list(dict.fromkeys([*beyond.codes, *beyond.other_codes]))
    for figure in ("against_p", "against_cycles"):
        yield from builder.sweep(
            f"families_{figure}", getattr(beyond, figure), families, decoder=relay
        )
