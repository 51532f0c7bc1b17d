#!/usr/bin/env bash
#SBATCH --job-name=radial
#SBATCH --ntasks=1
#SBATCH --mem=2G
#SBATCH --time=24:00:00
#SBATCH --open-mode=append
#
# Runs the controlling process as a job, so that it outlives your login:
#
#   bash slurm/controller.sbatch --preset paper
#
# The arguments are those of `radial run`, but for --dry-run. Started with bash, the script checks
# them, then submits itself as `cluster:` in your config.yaml says;
# `sbatch slurm/controller.sbatch …` uses sbatch's own. Its messages go to slurm-JOB.out.
# Before its time limit it submits a successor, which carries on.
set -euo pipefail

radial=$(type -P .venv/bin/radial radial | head -n 1) || true
[[ $radial ]] || { echo "no radial command: run 'make install', or activate its environment" >&2; exit 2; }

if [[ -z ${SLURM_JOB_ID:-} ]]; then
    options=$("$radial" sbatch-options "$@")
    mapfile -t options <<<"$options"
    answer=$(sbatch "${options[@]}" "$0" "$@")
    # SLURM may accept a job that it will never start.
    job=${answer##* }
    sleep 3
    reason=$(squeue --noheader --all --jobs="$job" --format=%r 2>/dev/null) || true
    if [[ $reason =~ PartitionTimeLimit|PerJob|MaxWall|NotAllowed|Invalid(Account|QOS) ]]; then
        scancel "$job"
        echo "radial: SLURM would never start the controller: $reason; check" \
            "cluster.controller_minutes and cluster.controller_partition" >&2
        exit 2
    fi
    echo "$answer"
    exit
fi
exec "$radial" run --slurm "$@"
