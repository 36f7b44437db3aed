#!/usr/bin/env bash
# Collects training data as a Slurm job array, then fits one model on all the shards.
# usage: examples/slurm_fit.sh SOURCE OUT [SHARDS] [FLAGS OF COLLECT…]
# SOURCE is a folder of days, or anything else that collect takes. The model is OUT/model.onnx.
# A task that is killed or requeued resumes where it was. Run `neur2ro doctor --install` first, where there is a network.
set -euo pipefail
source=$1 out=$2 shards=${3:-8}
shift "$(($# < 3 ? $# : 3))"

collect=$(printf '%q ' neur2ro-train collect "$source" --threads 2 --offline --out "$out/data" "$@")
array=$(sbatch --parsable --array="1-$shards" --cpus-per-task=2 --mem=2G --wrap "$collect --shard \$SLURM_ARRAY_TASK_ID/$shards")
sbatch --dependency="afterok:${array%%;*}" --cpus-per-task=2 --mem=4G --wrap \
  "$(printf '%q ' neur2ro-train fit "$out/data" --threads 2 --out "$out/model.onnx")"
