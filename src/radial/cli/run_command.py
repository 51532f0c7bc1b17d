"""The commands that start the workflow: init, run and submit."""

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
from radial.sweep.targets import WORKFLOW

if TYPE_CHECKING:
    from radial.sweep.controller import Controller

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
    from radial.sweep.controller import Controller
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
    from radial.sweep.slurm.controller_job import require_slurm
    from radial.sweep.targets import WORKFLOW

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


Slurm = Annotated[bool, typer.Option("--slurm", hidden=True)]  # which is implied


def submit(
    targets: Targets = None,
    preset: Preset = None,
    config: ConfigFile = None,
    out: Out = None,
    cores: Cores = None,
    pool_seeds: PoolSeeds = False,
    verbose: Verbose = False,
    _slurm: Slurm = False,
    script: Annotated[Path | None, typer.Option(hidden=True)] = None,  # slurm/controller.sbatch
) -> None:
    """Queue `radial run --slurm` as a job of its own, so that it outlives your login."""
    from radial.sweep.slurm.controller_job import require_slurm, submit_controller

    settings = checked(targets, preset, config, out, cores, pool_seeds).config
    require_slurm(settings.cluster, settings.out)
    given = {"preset": preset, "config": config, "out": out, "cores": cores}
    arguments = [f"--{name}={value}" for name, value in given.items() if value]
    arguments += ["--pool-seeds"] * pool_seeds + ["--verbose"] * verbose + (targets or [])
    job = submit_controller(settings.cluster, arguments, script)
    print(f"Submitted batch job {job}")


def sbatch_options(
    targets: Targets = None,
    preset: Preset = None,
    config: ConfigFile = None,
    out: Out = None,
    cores: Cores = None,
    _slurm: Slurm = False,
    _verbose: Verbose = False,
) -> None:
    """For older copies of slurm/controller.sbatch: sbatch's options, one to a line."""
    from radial.sweep.slurm.controller_job import controller_options, require_slurm

    settings = checked(targets, preset, config, out, cores).config
    require_slurm(settings.cluster, settings.out)
    print("\n".join(controller_options(settings.cluster)))
