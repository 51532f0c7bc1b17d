"""The run and status commands."""

import json
import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radial.base.errors import require_integer
from radial.base.files import require_writable
from radial.cli.common import Json, progress, show

if TYPE_CHECKING:
    from radial.sweep.controller import Controller

ConfigFile = Annotated[
    Path | None, typer.Option(help="Your settings; ./config.yaml if there is one.")
]
Out = Annotated[Path | None, typer.Option(help="The output folder; results by default.")]


def _dry_run(controller: "Controller", cores: int | None, as_json: bool) -> None:
    from radial.sweep.controller import capacity_of
    from radial.sweep.forecast import forecast_work

    capacity, stages = capacity_of(controller.config, cores), {}
    with progress() as update:
        for stage in controller.stages:
            update(f"calibrating {stage}")
            stages[stage] = asdict(
                forecast_work(controller.planner.work(stage), controller.store, capacity)
            )
    total = {key: sum(row[key] for row in stages.values()) for key in next(iter(stages.values()))}
    show(
        as_json,
        {**total, "stages": stages},
        f"{'stage':12}{'jobs':>7}{'core-hours':>12}{'at most':>12}",
        *(
            f"{name:12}{row['jobs']:7}{row['core_hours']:12.2f}{row['most_core_hours']:12.2f}"
            for name, row in {**stages, "total": total}.items()
        ),
        "From a short calibration on this CPU. 'At most' has every point run to its shot limit."
        if total["jobs"]
        else "Nothing is left to compute.",
    )


def run(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            help="all (default), distance, confinement, decoding, diagrams or beyond.",
            show_default=False,
        ),
    ] = None,
    preset: Annotated[str | None, typer.Option(help="quick (default), laptop or paper.")] = None,
    config: ConfigFile = None,
    out: Out = None,
    cores: Annotated[int | None, typer.Option(help="Cores to use here; all by default.")] = None,
    slurm: Annotated[bool, typer.Option("--slurm", help="Submit the jobs to SLURM.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only estimate jobs and core-hours.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="With --dry-run, print one JSON object.")
    ] = False,
) -> None:
    """Run the workflow, or carry on with it. Only what is missing is computed."""
    import psutil

    from radial.cli import snakefile
    from radial.sweep.configure import default_files, load_config
    from radial.sweep.controller import Controller, stages_for
    from radial.sweep.launch import require_slurm
    from radial.sweep.layout import WORKFLOW

    if cores is not None:
        require_integer("--cores", cores, 1)
    files = [file.absolute() for file in ([config] if config else default_files())]
    settings = load_config(files, {"preset": preset, "out": out and str(out)})
    controller = Controller(settings)
    snakefile.check_request(controller, stages_for(targets or []))
    available = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else psutil.cpu_count()
    )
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
    else:
        command += ["--cores", str(cores or available)]
    require_writable(settings.out)
    os.chdir(settings.out)  # so that Snakemake keeps its own files there
    # Through the environment, users' paths and names never meet a command line.
    request = {
        "files": list(map(str, files)),
        "options": {"preset": settings.preset, "out": str(settings.out)},
    }
    os.execve(
        sys.executable, command, {**os.environ, snakefile.REQUEST_VARIABLE: json.dumps(request)}
    )


def status(out: Out = None, as_json: Json = False) -> None:
    """What is done and what is left, and which jobs failed."""
    from radial.sweep.configure import default_files, load_config
    from radial.sweep.status import folder_status

    folder = out or load_config(default_files()).out
    report = folder_status(folder)
    lines = [
        f"{folder}: {'a run is in progress' if report['running'] else 'no run is in progress'}"
    ]
    for name, stage in report["stages"].items():
        lines.append(f"\n{name}: {stage['done']} done, {stage['left']} left")
        for group in stage["searches"]:
            state = "done" if group["done"] == group["total"] else "left"
            lines.append(f"  {state}  {group['searches']}: {group['done']}/{group['total']}")
        for point in stage["points"]:
            target = "" if point["max_failures"] is None else f"/{point['max_failures']:,}"
            counts = (
                f"{point['shots']:,}/{point['max_shots']:,} shots, {point['failures']:,}{target} "
                "failures"
            )
            lines.append(f"  {'done' if point['done'] else 'left'}  {point['point']}: {counts}")
    lines += [
        f"\nfailed: {job['job']}\n  {job['reason']}\n  log: {job['log']}"
        for job in report["failed_jobs"]
    ]
    lines += [f"\ndamaged, and to be recomputed: {path}" for path in report["damaged_files"]]
    show(as_json, report, *lines)


def sbatch_options(config: ConfigFile = None) -> None:
    """For slurm/controller.sbatch: the account and partition, one option on each line."""
    from radial.sweep.configure import default_files, load_config

    cluster = load_config([config] if config else default_files()).cluster
    options = {"account": cluster.account, "partition": cluster.partition}
    print("".join(f"--{name}={value}\n" for name, value in options.items() if value), end="")
