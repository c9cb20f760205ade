#!/bin/bash
# For sites that forbid requeueing: ./chain.sh COUNT [OPTION OF sbatch]... job.sh
#
# Submits the script COUNT times, each job waiting for the one before, and prints their numbers.
# The job that ends the run, or that you cancel while it runs, cancels those after it.
set -euo pipefail

if [[ $# -lt 2 || ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 COUNT [OPTION OF sbatch]... job.sh" >&2
    exit 2
fi
count=$1
shift

name=rfd-chain-$(date +%s)-$$ # rfd-job knows a chain by this name
job=
for ((link = 0; link < count; link++)); do
    job=$(sbatch --parsable --no-requeue --job-name="$name" ${job:+"--dependency=afterany:$job"} "$@")
    job=${job%%;*}
    echo "$job"
done
echo "To cancel them all: scancel --name=$name" >&2
