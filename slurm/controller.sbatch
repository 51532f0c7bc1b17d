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
    exec sbatch "${options[@]}" "$0" "$@"
fi
exec "$radial" run --slurm "$@"
