"""The submit command: the controller as a SLURM job."""

from pathlib import Path
from typing import Annotated

import typer

from radial.cli.common import Out
from radial.cli.run_command import ConfigFile, Cores, PoolSeeds, Preset, Targets, Verbose, checked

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
    from radial.sweep.cluster.controller_job import submit_controller
    from radial.sweep.running.launch import require_slurm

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
    from radial.sweep.cluster.controller_job import controller_options
    from radial.sweep.running.launch import require_slurm

    settings = checked(targets, preset, config, out, cores).config
    require_slurm(settings.cluster, settings.out)
    print("\n".join(controller_options(settings.cluster)))
