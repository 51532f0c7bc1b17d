#!/usr/bin/env bash
#SBATCH --job-name=radial
#SBATCH --ntasks=1
#SBATCH --mem=2G
#SBATCH --time=24:00:00
#SBATCH --open-mode=append
#
# `radial submit`, as a script that you can edit:
#
#   bash slurm/controller.sbatch --preset paper
#
# Started with bash, it submits itself as `cluster:` in your config.yaml says;
# `sbatch slurm/controller.sbatch …` uses sbatch's own. Its messages go to slurm-JOB.out.
# Before its time limit it submits a successor, which carries on.
set -euo pipefail

radial=$(type -P .venv/bin/radial radial | head -n 1) || true
[[ $radial ]] || { echo "no radial command: run 'make install', or activate its environment" >&2; exit 2; }

[[ ${SLURM_JOB_ID:-} ]] || exec "$radial" submit --script "$0" "$@"
exec "$radial" run --slurm "$@"
