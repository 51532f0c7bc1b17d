"""The run command: checking a request, then handing it to Snakemake."""

import json
import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radial.base.errors import InputError, require_integer
from radial.base.files import require_writable
from radial.cli.common import Out, progress, show

if TYPE_CHECKING:
    from radial.sweep.running.controller import Controller

ConfigFile = Annotated[
    Path | None, typer.Option(help="Your settings; ./config.yaml if there is one.")
]
Targets = Annotated[
    list[str] | None,
    typer.Argument(
        help="An experiment's name, or all (default), experiments, distance, confinement, "
        "decoding, diagrams or beyond.",
        show_default=False,
    ),
]
Preset = Annotated[str | None, typer.Option(help="quick (default), laptop or paper.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Show Snakemake's own output.")]
Cores = Annotated[int | None, typer.Option(help="Cores to use here; all by default.")]
PoolSeeds = Annotated[
    bool, typer.Option("--pool-seeds", help="Draw each point from all its stored seeds.")
]


def _files(config: Path | None) -> list[Path]:
    from radial.sweep.settings.loading import default_files

    return [file.absolute() for file in ([config] if config else default_files())]


def checked(
    targets: Targets,
    preset: Preset,
    config: ConfigFile,
    out: Out,
    cores: Cores,
    pool_seeds: bool = False,
) -> "Controller":
    """The Snakefile checks again, but by then the output folder exists or a job is queued."""
    from radial.cli.snakefile import check_request
    from radial.sweep.running.controller import Controller
    from radial.sweep.settings.loading import load_config, unlisted_codes

    if cores is not None:
        require_integer("--cores", cores, 1)
    options = {"preset": preset, "out": out and str(out), "pool_seeds": pool_seeds or None}
    with progress("planning") as update:
        controller = Controller(load_config(_files(config), options))
        controller.checks.on_check = lambda done: update(f"checking decoders ({done:,} done)")
        check_request(controller, targets or [])
    for name in unlisted_codes(controller.config):
        print(
            f"radial: note: nothing is run for the code {name!r} until it is named in a list, "
            "such as an experiment's codes or distance.codes",
            file=sys.stderr,
        )
    return controller


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_decoders(controller: "Controller", cores: int) -> None:
    """Snakemake would do it too, but on one core."""
    with progress("checking decoders") as update:
        controller.checks.on_check = lambda done: update(f"checking decoders ({done:,} done)")
        for stage in controller.stages:
            controller.check_decoders(controller.planner.work(stage), cores=cores)
    controller.checks.save(controller.handed_checks)


def _dry_run(controller: "Controller", cores: int | None, as_json: bool) -> None:
    from radial.sweep.running.controller import capacity_of
    from radial.sweep.running.forecast import forecast_work

    capacity, stages = capacity_of(controller.cluster, cores), {}
    with progress("calibrating") as update:
        for stage in controller.stages:
            update(f"calibrating {stage}")
            controller.announce(stage, work := controller.planner.work(stage))
            stages[stage] = asdict(forecast_work(work, controller.store, capacity))
    total = {key: sum(row[key] for row in stages.values()) for key in next(iter(stages.values()))}
    width = max(12, *map(len, stages))
    show(
        as_json,
        {**total, "stages": stages},
        f"{'stage':{width}}{'jobs':>7}{'core-hours':>12}{'at most':>12}",
        *(
            f"{name:{width}}{row['jobs']:7}{row['core_hours']:12.2f}{row['most_core_hours']:12.2f}"
            for name, row in {**stages, "total": total}.items()
        ),
        "From a short calibration on this CPU. 'At most' has every point run to its shot limit."
        if total["jobs"]
        else "Nothing is left to compute.",
    )


def run(
    targets: Targets = None,
    preset: Preset = None,
    config: ConfigFile = None,
    out: Out = None,
    cores: Cores = None,
    slurm: Annotated[bool, typer.Option("--slurm", help="Submit the jobs to SLURM.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only estimate jobs and core-hours.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="With --dry-run, print one JSON object.")
    ] = False,
    verbose: Verbose = False,
    stored_only: Annotated[
        bool, typer.Option("--stored-only", help="Compute nothing, and draw what is stored.")
    ] = False,
    pool_seeds: PoolSeeds = False,
) -> None:
    """Run the workflow, or carry on with it. Only what is missing is computed."""
    from radial.cli.snakefile import REQUEST_VARIABLE
    from radial.cli.supervisor import Supervisor
    from radial.sweep.layout import WORKFLOW
    from radial.sweep.running.launch import require_slurm

    if stored_only and (dry_run or slurm):
        raise InputError("--stored-only runs no jobs, so it takes neither --dry-run nor --slurm")
    controller = checked(targets, preset, config, out, cores, pool_seeds)
    settings, available = controller.config, _available_cores()
    if stored_only:
        from radial.cli.stored_only import draw_stored

        draw_stored(controller)
        return
    if dry_run:
        _dry_run(controller, None if slurm else cores or available, as_json)
        return
    command = [
        sys.executable,
        "-m",
        "snakemake",
        *(targets or ["all"]),
        "--snakefile",
        str(WORKFLOW / "Snakefile"),
    ]
    if slurm:
        require_slurm(settings.cluster, settings.out)
        command += ["--profile", str(WORKFLOW / "slurm"), "--local-cores", str(cores or 1)]
        command += ["--jobs", str(jobs)] if (jobs := settings.cluster.max_jobs) else []
    else:
        command += ["--cores", str(cores or available)]
    require_writable(settings.out)
    _check_decoders(controller, cores or (1 if slurm else available))
    # Through the environment, users' paths and names never meet a command line.
    request = {
        "files": list(map(str, _files(config))),
        "options": {
            "preset": settings.preset,
            "out": str(settings.out),
            "pool_seeds": settings.pool_seeds,
        },
        "run": controller.id,
    }
    supervisor = Supervisor(controller, on_slurm=slurm, verbose=verbose)
    raise SystemExit(supervisor.run(command, {**os.environ, REQUEST_VARIABLE: json.dumps(request)}))
