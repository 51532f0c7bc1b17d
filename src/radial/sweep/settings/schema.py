"""The schema of config.yaml. Defaults live in workflow/presets/."""

import re
import shlex
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from radial.base import limits
from radial.base.errors import InputError, require_known
from radial.circuits.memory import as_basis
from radial.circuits.noise import require_rate
from radial.codes.classical import require_sizes
from radial.decoding.settings import DecoderSettings

T = TypeVar("T")
DEFAULT = "default"
# These would pass the limits, or hide a job from the controller.
_OWN_SBATCH_OPTIONS = (
    *("time", "mem", "mem-per-cpu", "ntasks", "nodes", "cpus-per-task", "partition", "array"),
    *(
        "job-name",
        "comment",
        "output",
        "chdir",
        "quiet",
        "wrap",
        "wait",
        "test-only",
        "clusters",
        "export",
    ),
)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [] if value is None else [value]


def _without_repeats(values: list[T]) -> list[T]:
    return [value for index, value in enumerate(values) if value not in values[:index]]


def _by_code(value: Any) -> Any:
    return value if isinstance(value, dict) else {DEFAULT: value}


def _rate(value: Any) -> Any:
    require_rate("p", value)
    return value


def _plain_word(value: str) -> str:
    if not re.fullmatch(r"\w[\w.+/@:,-]*", value, re.ASCII):
        raise InputError(f"{value!r} may hold only letters, digits and _ . + / @ : , -")
    return value


def _command(value: str) -> str:
    if not shlex.split(value):
        raise InputError("the command is empty")
    return value


def _one_line(value: str) -> str:
    if not value.isprintable():
        raise InputError(f"{value!r} must be one line of text")
    return value


def _sbatch_option(value: str) -> str:
    """sbatch takes any unambiguous start of an option's name."""
    name = re.fullmatch(r"--([a-z][a-z-]*)(=.*)?", value)
    if not name:
        raise InputError(f"write each option as --name or --name=value, not {value!r}")
    if any(option.startswith(name[1]) for option in _OWN_SBATCH_OPTIONS):
        raise InputError(f"--{name[1]} is not for this list; radial's own settings decide it")
    return value


def _text(value: Any) -> Any:
    """YAML reads a name such as 2024 as a number."""
    return str(value) if type(value) in (int, float) else value


Many: TypeAlias = Annotated[list[T], BeforeValidator(_as_list), AfterValidator(_without_repeats)]
ByCode: TypeAlias = Annotated[dict[str, T], BeforeValidator(_by_code)]
Count: TypeAlias = Annotated[int, Field(strict=True, ge=1, le=10**15)]
Natural: TypeAlias = Annotated[int, Field(strict=True, ge=0, le=10**15)]
Sets: TypeAlias = Annotated[int, Field(strict=True, ge=1, lt=2**31)]
Cycles: TypeAlias = Annotated[int, Field(strict=True, ge=1, le=limits.MAX_CYCLES)]
Rate: TypeAlias = Annotated[float, BeforeValidator(_rate)]
Factor: TypeAlias = Annotated[float, Field(strict=True, ge=0, allow_inf_nan=False)]
Positive: TypeAlias = Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)]
Name: TypeAlias = Annotated[str, BeforeValidator(_text), Field(min_length=1, max_length=200)]
Word: TypeAlias = Annotated[Name, AfterValidator(_plain_word)]
Line: TypeAlias = Annotated[Name, AfterValidator(_one_line)]
SbatchOption: TypeAlias = Annotated[Line, AfterValidator(_sbatch_option)]
Command: TypeAlias = Annotated[str, AfterValidator(_command)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: Any) -> Any:
        for key in content if isinstance(content, dict) else ():
            require_known("key", key, cls.model_fields)
        return content


class Family(Section):
    r: Count
    s: Many[Count]

    @model_validator(mode="after")
    def _valid_sizes(self) -> "Family":
        for s in self.s:
            require_sizes(self.r, s)
        return self


class BestOf(Family):
    count: Annotated[Count, Field(le=100_000)] = 20


class CodeSource(Section):
    """One of: a code file, exponents, two matrix files, or the best of an ensemble."""

    file: Path | None = None
    s: Count | None = None
    a1: list[list[Any]] | None = None
    a2: list[list[Any]] | None = None
    hx: Path | None = None
    hz: Path | None = None
    best_of: BestOf | None = None

    @model_validator(mode="after")
    def _one_source(self) -> "CodeSource":
        given = {key for key, value in self if value is not None}
        if given not in ({"file"}, {"s", "a1", "a2"}, {"hx", "hz"}, {"best_of"}):
            raise InputError("give one of: file; s, a1 and a2; hx and hz; best_of")
        if self.best_of and len(self.best_of.s) != 1:
            raise InputError("best_of takes one value of s")
        return self


class Decoder(Section):
    name: str
    window: Count | None
    commit: Count
    max_iterations: Count
    osd_order: Natural

    def settings(self) -> DecoderSettings:
        return DecoderSettings(decoder=self.name, **self.model_dump(exclude={"name"}))

    @model_validator(mode="after")
    def _consistent(self) -> "Decoder":
        self.settings()
        return self


class Sweep(Section):
    """Every combination of p, cycles and iterations. What is left out comes from `decoder`."""

    p: ByCode[Many[Rate]]
    cycles: ByCode[Many[Cycles]] = {DEFAULT: [16]}
    max_iterations: ByCode[Many[Count]] = {DEFAULT: []}
    osd_order: Natural | None = None
    basis: Annotated[Literal["Z", "X"], BeforeValidator(as_basis)] = "Z"
    max_shots: ByCode[Count]
    max_failures: Count | None


class Surface(Section):
    distances: Many[Annotated[Count, Field(ge=3, le=99)]]
    p: Many[Rate]
    max_shots: Count
    max_failures: Count | None


class StimFile(Section):
    file: Path
    name: Name | None = None
    p: Rate | None = None
    cycles: Count | None = None
    detectors_per_round: Count | list[Count] | None = None
    time_coordinate: Natural | None = None
    basis_only: bool = False
    max_shots: Count = 10_000
    max_failures: Count | None = 100


class NoiseFactors(Section):
    idle: Factor
    gate: Factor
    reset: Factor
    measure: Factor


class Decoding(Section):
    codes: Many[Name]
    schedule: ByCode[Name | None]
    noise: NoiseFactors
    against_p: Sweep
    against_cycles: Sweep
    iterations: Sweep
    surface: Surface
    circuits: Annotated[list[StimFile], BeforeValidator(_as_list)]


class MoreSets(Family):
    sets: Sets


class Distance(Section):
    engine: str
    ensembles: Many[Family]
    codes_per_point: Annotated[Count, Field(le=100_000)]
    sets: Sets
    outside_sets: Many[MoreSets]
    rounds: Annotated[Natural, Field(lt=2**31)]
    proof_nodes: Natural
    both_sectors: Annotated[bool, Field(strict=True)]
    deep: Many[Family]
    deep_sets: Sets
    codes: Many[Name]
    code_proof_nodes: Natural

    def sets_for(self, r: int, s: int) -> int:
        more = [] if self.engine == "native" else self.outside_sets
        return max([self.sets, *(each.sets for each in more if each.r == r and s in each.s)])


class Confinement(Section):
    engine: str
    codes: Many[Name]
    max_weight: Count


class Diagrams(Section):
    code: Name


class Beyond(Section):
    codes: Many[Name]
    other_codes: Many[Name]
    window_sizes: Many[Count]
    circuit_distance_steps: Natural
    decoders: Sweep
    speed: Sweep
    windows: Sweep
    against_p: Sweep
    against_cycles: Sweep


class Plot(Section):
    dpi: Annotated[Count, Field(ge=30, le=1200)]
    font_size: Annotated[Positive, Field(le=40)]
    colours: Annotated[
        Many[Annotated[str, Field(pattern="^#[0-9a-fA-F]{6}$")]], Field(min_length=1)
    ]
    references: Many[Path]


class Cluster(Section):
    account: Word | None
    partition: Word | None
    modules: Many[Word]
    launcher: Command
    local_launcher: Command | None
    mpi_library: Path | None
    ranks: Count
    nodes: Count | None
    job_minutes: Positive
    qos: Word | None
    constraint: Line | None
    reservation: Line | None
    sbatch_options: Many[SbatchOption]
    max_jobs: Count
    max_job_minutes: Count | None
    max_mb_per_core: Count | None
    controller_partition: Word | None
    controller_minutes: Count | None
    controller_options: Many[SbatchOption]


class Config(Section):
    preset: str
    out: Path
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**62)]
    codes: dict[Name, CodeSource]
    decoder: Decoder
    decoding: Decoding
    distance: Distance
    confinement: Confinement
    diagrams: Diagrams
    beyond: Beyond
    plot: Plot
    cluster: Cluster


def for_code(values: dict[str, T], code: str) -> T:
    return values[code] if code in values else values[DEFAULT]
