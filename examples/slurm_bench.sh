#!/usr/bin/env bash
# Benchmarks a folder of instances as a Slurm job array, then merges the shards into one report.
# usage: examples/slurm_bench.sh INSTANCES OUT [SHARDS]
# A task that is killed or requeued resumes where it was. Run `neur2ro doctor --install` first, where there is a network.
set -euo pipefail
export INSTANCES=$1 OUT=$2 SHARDS=${3:-8}

# shellcheck disable=SC2016 # the jobs expand these
array=$(sbatch --parsable --array="1-$SHARDS" --cpus-per-task=2 --mem=1G --wrap \
  'neur2ro bench "$INSTANCES" --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" --threads 2 --time-limit 5s --offline --out "$OUT/shard$SLURM_ARRAY_TASK_ID"')
# shellcheck disable=SC2016
sbatch --dependency="afterok:${array%%;*}" --wrap 'neur2ro bench --merge "$OUT"/shard* --out "$OUT/all"'
