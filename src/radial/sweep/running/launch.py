"""How a job is started: its command line, and what it asks of SLURM."""

import math
import os
import re
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path
from typing import Any

from radial.base.errors import InputError
from radial.base.yaml_files import read_yaml
from radial.sweep.cluster import slurm
from radial.sweep.layout import WORKFLOW
from radial.sweep.planning.jobs import Job
from radial.sweep.settings.cluster import Cluster

# Snakemake sets these to the job's thread count, but here each rank has one core.
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_START_UP_MINUTES = 10
# Jobs start through /bin/sh, which may drop the exported function `module`. Lmod and Environment
# Modules both define it in this file, which reads unset variables.
_DEFINE_MODULE = 'set +eu; type module >/dev/null 2>&1 || . "$MODULESHOME/init/bash"'


def script_command(script: str) -> str:
    return shlex.join([sys.executable, str(WORKFLOW / "scripts" / f"{script}.py")])


def local_launcher(cluster: Cluster) -> list[str]:
    if cluster.local_launcher:
        return shlex.split(cluster.local_launcher)
    # Plain mpiexec listens on every interface. These two settings open no port at all.
    forker = shutil.which("mpiexec.gforker", path=sysconfig.get_path("scripts"))
    if forker is None:
        raise InputError(
            "the mpich package is not installed; set cluster.local_launcher to your mpiexec"
        )
    return ["UCX_TLS=self,sm", forker]


def job_command(job: Job, cluster: Cluster, *, on_slurm: bool) -> str:
    """Every word is quoted, so nothing from a configuration is ever read by the shell."""
    words = ["env", *(f"{variable}=1" for variable in _THREAD_VARIABLES)]
    if cluster.mpi_library:
        words.append(f"MPI4PY_LIBMPI={cluster.mpi_library}")
    if job.ranks > 1:
        words += shlex.split(cluster.launcher) if on_slurm else local_launcher(cluster)
        words += ["-n", str(job.ranks)]
    command = (
        f"{shlex.join(words)} "
        f"{script_command('decode_chunk' if job.kind == 'decode' else 'search_codes')}"
    )
    if on_slurm and cluster.modules:
        return f"{_DEFINE_MODULE}; module load {shlex.join(cluster.modules)} && {command}"
    return command


def slurm_resources(job: Job, cluster: Cluster) -> dict[str, Any]:
    spread = job.ranks > 1  # the plugin refuses an MPI job of one task
    return {
        "runtime": _START_UP_MINUTES + math.ceil(2 * job.seconds / 60),
        "mem_mb_per_cpu": job.megabytes,
        "slurm_account": cluster.account,
        "slurm_partition": cluster.partition,
        "mpi": shlex.split(cluster.launcher)[0] if spread else None,
        "tasks": job.ranks if spread else None,
        "nodes": min(cluster.nodes, job.ranks) if spread and cluster.nodes else None,
    }


def most_jobs(cluster: Cluster) -> int:
    """For `radial run --slurm`, where the profile's `jobs` holds unless the settings give one."""
    jobs = cluster.max_jobs or read_yaml(WORKFLOW / "slurm" / "config.yaml").get("jobs", 100)
    return sys.maxsize if jobs == "unlimited" else int(jobs)


def site_options(cluster: Cluster) -> list[str]:
    """For sbatch, each as one word."""
    named = {
        "qos": cluster.qos,
        "constraint": cluster.constraint,
        "reservation": cluster.reservation,
    }
    return [*(f"--{key}={value}" for key, value in named.items() if value), *cluster.sbatch_options]


def require_slurm(cluster: Cluster, out: Path) -> None:
    """Paths pass through job scripts and sbatch's file patterns, so odd ones are refused."""
    if not shutil.which("sbatch"):
        raise InputError("there is no sbatch on PATH; run on a SLURM login node, or drop --slurm")
    for variable in ("SBATCH_WAIT", "SBATCH_ARRAY_INX"):
        if variable in os.environ:
            raise InputError(f"{variable} is set, and radial cannot follow such jobs; unset it")
    launcher = shlex.split(cluster.launcher)[0]
    for path in (out, WORKFLOW, sys.executable, launcher):
        if odd := re.search(r"[^\w./+@,=:-]", str(path)):
            raise InputError(
                f"{path} holds {odd[0]!r}, which cannot be passed safely to SLURM jobs; "
                "use a path of letters, digits and . _ - /"
            )
    slurm.wait_for_an_answer()
