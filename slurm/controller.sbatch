#!/usr/bin/env bash
#SBATCH --job-name=radial
#SBATCH --ntasks=1
#SBATCH --mem=2G
#SBATCH --time=24:00:00
#
# Runs the controlling process as a job, so that it outlives your login:
#
#   bash slurm/controller.sbatch --preset paper
#
# The arguments are those of `radial run`, but for --dry-run. Started with bash, the script checks
# them, then submits itself with the account and partition of your config.yaml;
# `sbatch slurm/controller.sbatch …` uses sbatch's own. Its messages go to slurm-JOB.out.
# If it reaches its time limit, submit it again and it carries on.
set -euo pipefail

radial=$(type -P .venv/bin/radial radial | head -n 1) || true
[[ $radial ]] || { echo "no radial command: run 'make install', or activate its environment" >&2; exit 2; }

if [[ -z ${SLURM_JOB_ID:-} ]]; then
    options=$("$radial" sbatch-options "$@")
    read -r -d '' -a options <<<"$options" || true
    exec sbatch "${options[@]}" "$0" "$@"
fi
exec "$radial" run --slurm "$@"
