"""The commands about the workflow: init, run, submit and status."""

import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radial.base.clock import saying_if_slow
from radial.base.errors import InputError, require_integer
from radial.base.files import require_writable
from radial.cli import display
from radial.cli.common import Json, Out, progress, show
from radial.cli.display import Report
from radial.cli.option_groups import taking
from radial.sweep.targets import WORKFLOW

if TYPE_CHECKING:
    from radial.sweep.controller import Controller

Slurm = Annotated[bool, typer.Option("--slurm", help="Submit the jobs to SLURM.")]
_MOST_JOBS = 10  # of each state, unless all are asked for


@dataclass
class RunOptions:
    """What `run` and `submit` share."""

    targets: Annotated[
        list[str] | None,
        typer.Argument(
            help="An experiment's name, or all (default), experiments, distance, confinement, "
            "decoding, diagrams or beyond.",
            show_default=False,
        ),
    ] = None
    preset: Annotated[str | None, typer.Option(help="quick (default), laptop or paper.")] = None
    config: Annotated[
        Path | None, typer.Option(help="Your settings; ./config.yaml if there is one.")
    ] = None
    out: Out = None
    cores: Annotated[int | None, typer.Option(help="Cores to use here; all by default.")] = None
    verbose: Annotated[bool, typer.Option("--verbose", help="Show Snakemake's own output.")] = False
    pool_seeds: Annotated[
        bool, typer.Option("--pool-seeds", help="Draw each point from all its stored seeds.")
    ] = False

    def files(self) -> list[Path]:
        from radial.sweep.settings.loading import default_files

        return [file.absolute() for file in ([self.config] if self.config else default_files())]

    def checked(self, *, on_slurm: bool) -> "Controller":
        """The Snakefile checks again, but by then the output folder exists or a job is queued."""
        from radial.cli.snakefile import check_request
        from radial.sweep.controller import Controller
        from radial.sweep.settings.loading import load_config, unlisted_codes
        from radial.sweep.slurm.controller_job import require_slurm

        if self.cores is not None:
            require_integer("--cores", self.cores, 1)
        out = self.out and str(self.out)
        given = {"preset": self.preset, "out": out, "pool_seeds": self.pool_seeds or None}
        with progress("planning") as update:
            controller = Controller(load_config(self.files(), given))
            controller.checks.on_check = lambda done: update(f"checking decoders ({done:,} done)")
            check_request(controller, self.targets or [])
        for name in unlisted_codes(controller.config):
            print(
                f"radial: note: nothing is run for the code {name!r} until it is named in a list, "
                "such as an experiment's codes or distance.codes",
                file=sys.stderr,
            )
        if on_slurm:
            require_slurm(controller.cluster, controller.out)
        return controller


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_decoders(controller: "Controller", cores: int) -> None:
    """Snakemake would do it too, but on one core."""
    with progress("checking decoders") as update:
        controller.checks.on_check = lambda done: update(f"checking decoders ({done:,} done)")
        for target in controller.targets:
            controller.check_decoders(controller.planner.work(target), cores=cores)
    controller.checks.save(controller.handed_checks)


def _dry_run(controller: "Controller", cores: int | None, as_json: bool) -> None:
    from radial.sweep.planning.forecast import forecast_work

    capacity, targets = controller.capacity_for(cores), {}
    with progress("calibrating") as update:
        for target in controller.targets:
            update(f"calibrating {target}")
            controller.announce(target, work := controller.planner.work(target))
            targets[target] = asdict(forecast_work(work, controller.store, capacity))
    total = {key: sum(row[key] for row in targets.values()) for key in next(iter(targets.values()))}
    width = max(12, *map(len, targets))
    show(
        as_json,
        {**total, "stages": targets},
        f"{'target':{width}}{'jobs':>7}{'core-hours':>12}{'at most':>12}",
        *(
            f"{name:{width}}{row['jobs']:7}{row['core_hours']:12.2f}{row['most_core_hours']:12.2f}"
            for name, row in {**targets, "total": total}.items()
        ),
        "From a short calibration on this CPU. 'At most' has every point run to its shot limit."
        if total["jobs"]
        else "Nothing is left to compute.",
    )


@taking("asked", RunOptions)
def run(
    asked: RunOptions,
    slurm: Slurm = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only estimate jobs and core-hours.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="With --dry-run, print one JSON object.")
    ] = False,
    stored_only: Annotated[
        bool, typer.Option("--stored-only", help="Compute nothing, and draw what is stored.")
    ] = False,
) -> None:
    """Run the workflow, or carry on with it. Only what is missing is computed."""
    from radial.cli.snakefile import REQUEST_VARIABLE
    from radial.cli.supervisor import Supervisor
    from radial.sweep.targets import WORKFLOW

    if stored_only and (dry_run or slurm):
        raise InputError("--stored-only runs no jobs, so it takes neither --dry-run nor --slurm")
    controller = asked.checked(on_slurm=slurm and not dry_run)
    settings, cores, available = controller.config, asked.cores, _available_cores()
    if stored_only:
        from radial.cli.stored_only import draw_stored

        draw_stored(controller)
        return
    if dry_run:
        _dry_run(controller, None if slurm else cores or available, as_json)
        return
    command = [sys.executable, "-m", "snakemake", *(asked.targets or ["all"])]
    command += ["--snakefile", str(WORKFLOW / "Snakefile")]
    if slurm:
        command += ["--profile", str(WORKFLOW / "slurm"), "--local-cores", str(cores or 1)]
        command += ["--jobs", str(jobs)] if (jobs := settings.cluster.max_jobs) else []
    else:
        command += ["--cores", str(cores or available)]
    require_writable(settings.out)
    _check_decoders(controller, cores or (1 if slurm else available))
    # Through the environment, users' paths and names never meet a command line.
    options = settings.model_dump(mode="json", include={"preset", "out", "pool_seeds"})
    request = {"files": list(map(str, asked.files())), "options": options, "run": controller.id}
    supervisor = Supervisor(controller, on_slurm=slurm, verbose=asked.verbose)
    raise SystemExit(supervisor.run(command, {**os.environ, REQUEST_VARIABLE: json.dumps(request)}))


def init(folder: Annotated[Path, typer.Argument(help="Where to write it.")] = Path()) -> None:
    """Write a commented config.yaml to start from. An existing one is never overwritten."""
    require_writable(folder)
    path, starter = folder / "config.yaml", WORKFLOW / "workflow" / "starter.yaml"
    try:
        with path.open("xb") as stream:
            stream.write(starter.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} exists already; edit it, or give another folder") from None
    print(f"wrote {path}; fill in an experiment there, then `radial run NAME` in its folder")


@taking("asked", RunOptions)
def submit(
    asked: RunOptions,
    _slurm: Annotated[bool, typer.Option("--slurm", hidden=True)] = False,  # which is implied
    script: Annotated[Path | None, typer.Option(hidden=True)] = None,  # slurm/controller.sbatch
) -> None:
    """Queue `radial run --slurm` as a job of its own, so that it outlives your login."""
    from radial.sweep.slurm.controller_job import submit_controller

    given = {name: getattr(asked, name) for name in ("preset", "config", "out", "cores")}
    arguments = [f"--{name}={value}" for name, value in given.items() if value]
    arguments += ["--pool-seeds"] * asked.pool_seeds + ["--verbose"] * asked.verbose
    cluster = asked.checked(on_slurm=True).cluster
    job = submit_controller(cluster, [*arguments, *(asked.targets or [])], script)
    print(f"Submitted batch job {job}")


@taking("asked", RunOptions)
def sbatch_options(asked: RunOptions, _slurm: Slurm = False) -> None:
    """For older copies of slurm/controller.sbatch: sbatch's options, one to a line."""
    from radial.sweep.slurm.controller_job import controller_options

    print("\n".join(controller_options(asked.checked(on_slurm=True).cluster)))


def _summary(report: Report) -> Iterator[str]:
    for name, target in report["stages"].items():
        counts = f"{name}: {target['done']:,} done, {target['left']:,} left"
        if target["done"] + target["left"]:
            yield "; ".join(filter(None, [counts, display.shots(target)]))
    yield display.core_hours(report)
    yield display.job_counts(report)


def _jobs(report: Report, most: int | None) -> Iterator[str]:
    for state in ("running", "waiting", "stopped", "failed"):
        jobs = report[f"{state}_jobs"]
        yield from [""] * bool(jobs)
        for job in jobs[:most]:
            if state == "failed":
                yield f"failed: {job['job']}\n  {job['reason']}\n  log: {job['log']}"
            else:
                yield f"{state}: {display.job_line(job)}"
        if most and jobs[most:]:
            yield f"and {len(jobs) - most:,} more; --all lists them"
    yield from (f"\ndamaged, and to be recomputed: {path}" for path in report["damaged_files"])


def _tasks(report: Report) -> Iterator[str]:
    for name, target in report["stages"].items():
        yield f"\n{name}:"
        for group in target["searches"]:
            state = "done" if group["done"] == group["total"] else "left"
            yield f"  {state}  {group['searches']}: {group['done']}/{group['total']}"
        for point in target["points"]:
            limit = "" if point["max_failures"] is None else f"/{point['max_failures']:,}"
            yield (
                f"  {'done' if point['done'] else 'left'}  {point['point']}: {point['shots']:,}/"
                f"{point['max_shots']:,} shots, {point['failures']:,}{limit} failures"
            )
        for split in target["splits"]:
            counts = f"{split['finished']:,}/{split['replicas']:,} replicas"
            yield f"  {'done' if split['done'] else 'left'}  {split['point']}: {counts}"


@saying_if_slow("reading the store")
def status(
    out: Out = None,
    as_json: Json = False,
    everything: Annotated[
        bool, typer.Option("--all", help="List every job, point and search.")
    ] = False,
) -> None:
    """Show how far a run is, and the state of its jobs."""
    from radial.sweep.progress import folder_status
    from radial.sweep.settings.loading import default_files, load_config

    folder = out or load_config(default_files()).out
    report = folder_status(folder)
    show(
        as_json,
        report,
        f"{folder}: {'a run is in progress' if report['running'] else 'no run is in progress'}",
        *_summary(report),
        *_jobs(report, None if everything else _MOST_JOBS),
        *(_tasks(report) if everything else ()),
    )
