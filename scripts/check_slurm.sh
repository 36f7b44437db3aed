#!/usr/bin/env bash
# Runs both Slurm examples on a real one-node Slurm, which it starts on loopback and stops again. It is not part of CI.
# It needs root, two cores, and Debian's packages: apt-get install slurmctld slurmd slurm-client munge
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
if [ "${1:-}" != --inside ]; then
  # Slurm listens on the address of the host's name, so the script takes a name of its own.
  exec unshare --uts "$0" --inside
fi
hostname localhost

work=$(mktemp -d)
daemons=()
stop() {
  status=$?
  [ "$status" = 0 ] || tail -n 20 "$work"/*.log "$work"/slurm-*.out || true
  scancel --user root 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$work"
}
trap stop EXIT
await() { # SECONDS COMMAND…
  local deadline=$((SECONDS + $1))
  until "${@:2}"; do
    [ "$SECONDS" -lt "$deadline" ] || { echo "timed out: ${*:2}" >&2 && return 1; }
    sleep 0.5
  done
}

go build -C "$project" -o "$work/bin/" ./cmd/neur2ro ./cmd/neur2ro-train
export PATH=$work/bin:$PATH SLURM_CONF=$work/slurm.conf
neur2ro doctor --install >/dev/null
cd "$work"
chmod 755 .
mkdir state spool
cat >slurm.conf <<CONF
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4096
PartitionName=all Nodes=localhost Default=YES DefMemPerCPU=512
CONF

mungekey --create --keyfile munge.key
munged --foreground --key-file "$work/munge.key" --socket "$work/munge.socket" --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" 2>munge.log &
daemons+=($!)
await 10 test -S munge.socket
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N localhost >slurmd.log 2>&1 &
daemons+=($!)
is_idle() { [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; }
await 60 is_idle

mkdir instances
for seed in 1 2 3 4 5 6; do
  neur2ro generate knapsack --seed "$seed" --out "instances/$seed.txt"
done
"$project/examples/slurm_bench.sh" instances bench 3
"$project/examples/slurm_fit.sh" "$project/examples/commitment.json" fit 3 --vary forecasts=10% --instances 12 --set effort=0.2
is_drained() { [ -z "$(squeue --noheader)" ]; }
await 300 is_drained

expect() { # WHAT FOUND WANTED
  echo "$1: $2"
  [ "$2" = "$3" ] || { echo "expected $3" >&2 && return 1; }
}
expect "jobs completed" "$(scontrol show jobs | grep -c JobState=COMPLETED)" 8
expect "instances in the merged benchmark" "$(grep -c '\.txt' bench/all/results.csv)" 6
expect "parts collected" "$(find fit/data -name 'part-*.npz' | wc -l)" 12
expect "days in the model" "$(neur2ro inspect fit/model.onnx | sed -n 's/.*neur2ro.days = //p')" 12
neur2ro solve "$project/examples/commitment.json" --model fit/model.onnx --method neural --time-limit 2s >/dev/null
echo "both examples ran on $(slurmd -V)"
