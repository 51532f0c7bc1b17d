"""How a job is started: its command line, and what it asks of SLURM."""

import math
import os
import shlex
import shutil
import sys
import sysconfig
from dataclasses import dataclass
from typing import Any

from radial.base.errors import InputError
from radial.base.yaml_files import read_yaml
from radial.sweep.planning.waves import Job
from radial.sweep.settings.cluster import Cluster
from radial.sweep.targets import WORKFLOW

# Snakemake sets these to the job's thread count, but here each rank has one core.
_THREAD_VARIABLES = [f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")]
# Under srun, as in an interactive session, these would make a job's MPI pose as that step's task.
_TASK_VARIABLES = [
    *(f"PMI_{name}" for name in ("FD", "PORT", "ID", "JOBID", "RANK", "SIZE")),
    *(f"PMIX_{name}" for name in ("NAMESPACE", "RANK")),
]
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


@dataclass(frozen=True)
class Launch:
    """A job as Snakemake is to start it.

    Attributes:
        cluster: With the settings of the job's rule.
        after: The done markers of the jobs that sample its codes.
    """

    job: Job
    cluster: Cluster
    on_slurm: bool
    after: list[str]

    @property
    def threads(self) -> int:
        return 1 if self.on_slurm else self.job.ranks

    @property
    def command(self) -> str:
        """Every word is quoted, so nothing from a configuration is ever read by the shell."""
        cluster, words = self.cluster, ["env"]
        words += [f"-u{name}" for name in _TASK_VARIABLES if name in os.environ]
        words += [f"{name}=1" for name in _THREAD_VARIABLES]
        if cluster.mpi_library:
            words.append(f"MPI4PY_LIBMPI={cluster.mpi_library}")
        if self.job.ranks > 1:
            words += shlex.split(cluster.launcher) if self.on_slurm else local_launcher(cluster)
            words += ["-n", str(self.job.ranks)]
        command = f"{shlex.join(words)} {script_command(self.job.rule)}"
        if self.on_slurm and cluster.modules:
            return f"{_DEFINE_MODULE}; module load {shlex.join(cluster.modules)} && {command}"
        return command

    def resources(self, attempt: int) -> dict[str, Any]:
        """Time and memory grow with each attempt, up to the site's limits. A local run has none."""
        if not self.on_slurm:
            return {}
        job, cluster = self.job, self.cluster
        minutes = attempt * (_START_UP_MINUTES + math.ceil(2 * job.seconds / 60))
        megabytes = attempt * (cluster.mb_per_core or job.megabytes)
        spread = job.ranks > 1  # the plugin refuses an MPI job of one task
        return {
            "runtime": min(minutes, cluster.max_job_minutes or minutes),
            "mem_mb_per_cpu": min(megabytes, cluster.max_mb_per_core or megabytes),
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
