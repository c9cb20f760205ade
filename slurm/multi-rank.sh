#!/bin/bash
# One optimisation whose built-in or plugin uses several MPI ranks in each evaluation. It pauses
# before its time limit and requeues itself until it is done.
# Submit it from the problem's folder: sbatch SCRIPT [--set KEY=VALUE]...
#
# Edit --ntasks, which is 1 + groups x ranks_per_evaluation, --time and ranks_per_evaluation.
#SBATCH --ntasks=9
#SBATCH --time=04:00:00
#SBATCH --job-name=rfd --requeue --open-mode=append --signal=B:USR1@120
ranks_per_evaluation=4

# Load here the modules that rfd and your solver need.

export OPENBLAS_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
exec rfd-job problem.yaml --set "objective.ranks=$ranks_per_evaluation" "$@"
