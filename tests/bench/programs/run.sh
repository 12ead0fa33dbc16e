#!/usr/bin/env bash
# Runs one real program, checks its result, and prints its figures as the patterns do.
#   BENCH_PRELOAD  the library for the program under test, and for nothing else
#   BENCH_SECONDS  about how long to run
#   BENCH_DATA     a folder for inputs, which are made once and reused
#   BENCH_RECORD   if set, record a contention profile
set -euo pipefail
export LC_ALL=C BENCH_SECONDS=${BENCH_SECONDS:-1}

here=$(cd "$(dirname "$0")" && pwd)
threads=8
cd "${BENCH_DATA:?must name a folder}"
rm -rf scratch
mkdir scratch

fail() {
  echo "$*" >&2
  exit 1
}

# How much work fills the run, at a rate that is typical of glibc on two cores.
amount() {
  awk -v rate="$1" -v seconds="$BENCH_SECONDS" 'BEGIN { printf "%d", rate * seconds + 1 }'
}

preload=(env "LD_PRELOAD=${BENCH_PRELOAD:-}")
[[ -z ${BENCH_RECORD:-} ]] || preload+=("ONDECK_RECORD=$PWD/scratch/recording")

# For a program that does not report its own CPU time. Sets `wall`, and leaves scratch/output.
timed() {
  local TIMEFORMAT='%3R %3U %3S' user system
  { time "${preload[@]}" "$@" >scratch/output 2>&3; } 3>&2 2>scratch/time || fail "$1 failed"
  read -r wall user system <scratch/time
  echo
  awk -v user="$user" -v sys="$system" 'BEGIN { print "cpu_seconds", user + sys }'
}

# Runs the command that makes $1, unless an earlier run has.
once() {
  [[ -e $1.ready ]] && return
  "${@:2}" >scratch/log 2>&1 || fail "cannot prepare $1: $(tail -n 1 scratch/log)"
  touch "$1.ready"
}

run_sysbench() { # OPS EVENTS ARGUMENTS...
  timed sysbench --threads=$threads --time=0 "${@:3}" run
  grep -q "total number of events: *$2\$" scratch/output || fail "sysbench lost events"
  echo "ops $1"
  awk '/total time:/ { print "seconds", $3 + 0 }' scratch/output
}

run_db_bench() { # BENCHMARK OPS_FOR_EACH_THREAD ARGUMENTS...
  timed db_bench --benchmarks="$1" --threads=$threads --compression_type=none --seed=1 "${@:3}"
  local ops=$(($2 * threads))
  grep -q "^$1 .* $ops operations" scratch/output || fail "db_bench lost operations"
  echo "ops $ops"
  awk -v name="$1" -v ops=$ops '$1 == name { print "seconds", ops / $5 }' scratch/output
}

compress_plainly() { # LINES COMMAND...
  seq "$1" >"$2.input"
  "${@:2}" "$2.input" >"$2.expected"
}

run_compressor() { # LINES COMMAND...
  once "$2" compress_plainly "$@"
  timed "${@:2}" "$2.input"
  cmp -s scratch/output "$2.expected" || fail "$2 gave other bytes than on glibc"
  echo "ops $(stat -c %s "$2.input")"
  echo "seconds $wall"
}

run_cpython() {
  "${preload[@]}" /usr/bin/python3 - "$BENCH_SECONDS" $threads <<'PYTHON'
import os, sys, time
from concurrent.futures import ThreadPoolExecutor
zero, threads = os.open("/dev/zero", os.O_RDONLY), int(sys.argv[2])
def read_until(end: float) -> int:
    calls = 0
    while not calls or time.monotonic() < end:
        assert os.read(zero, 1) == b"\0"
        calls += 1
    return calls
start, cpu = time.monotonic(), time.process_time()
with ThreadPoolExecutor(threads) as pool:
    print("ops", sum(pool.map(read_until, [start + float(sys.argv[1])] * threads)))
print("seconds", time.monotonic() - start)
print("cpu_seconds", time.process_time() - cpu)
PYTHON
}

compile_java() {
  cat >Tasks.java <<'JAVA'
import java.util.concurrent.*;
class Tasks {
    static long handOver(ExecutorService pool, double seconds) throws Exception {
        long tasks = 0;
        for (long end = System.nanoTime() + (long) (seconds * 1e9); System.nanoTime() < end;) {
            long task = tasks;
            if (pool.submit(() -> task + 1).get() != ++tasks) throw new AssertionError();
        }
        return tasks;
    }
    static long cpu() { return ProcessHandle.current().info().totalCpuDuration().get().toNanos(); }
    public static void main(String[] words) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(4);
        double seconds = Double.parseDouble(words[0]);
        long early = handOver(pool, seconds / 2), cpu = cpu(), start = System.nanoTime();
        long ops = handOver(pool, seconds), took = System.nanoTime() - start;
        System.out.printf("ops %d%nall_ops %d%nseconds %f%ncpu_seconds %f%n",
                          ops, early + ops, took / 1e9, (cpu() - cpu) / 1e9);
        pool.shutdown();
    }
}
JAVA
  javac Tasks.java
}

run_node() {
  "${preload[@]}" node - "$BENCH_SECONDS" <<'JAVASCRIPT'
const { stat } = require("fs/promises"), assert = require("assert");
const start = performance.now(), cpu = process.cpuUsage();
let ops = 0;
async function keepAsking() {
  do { assert((await stat("scratch")).isDirectory()); ops++; }
  while (performance.now() < start + process.argv[2] * 1e3);
}
Promise.all(Array.from({ length: 16 }, keepAsking)).then(() => {
  const { user, system } = process.cpuUsage(cpu), seconds = (performance.now() - start) / 1e3;
  console.log(`ops ${ops}\nseconds ${seconds}\ncpu_seconds ${(user + system) / 1e6}`);
});
JAVASCRIPT
}

run_memcached() {
  # Port -1 has the kernel choose a free one, which the server then writes to this file.
  MEMCACHED_PORT_FILENAME=$PWD/scratch/port "${preload[@]}" \
    memcached -l 127.0.0.1 -p -1 -U 0 -t 4 -u "$(id -un)" &
  server=$!
  trap 'kill "$server"' EXIT
  until [[ -s scratch/port ]]; do
    kill -0 "$server" || fail "memcached did not start"
    sleep 0.01
  done
  "$here/memcached-client" "$(awk '/^TCP INET:/ { print $3 }' scratch/port)" "$server" $threads
  trap - EXIT
  # A graceful stop takes seconds, and only the counters need one.
  if [[ -n ${ONDECK_STATS:-} ]]; then kill "$server"; else kill -KILL "$server"; fi
  wait "$server" 2>/dev/null || true
}

case ${1:-} in
sysbench-mutex)
  locks=$(amount 4000000)
  run_sysbench $((locks * threads)) $threads mutex --mutex-num=1 --mutex-loops=0 \
    --mutex-locks="$locks"
  ;;
sysbench-threads)
  events=$(amount 2000)
  run_sysbench "$events" "$events" threads --thread-locks=2 --thread-yields=100 --events="$events"
  ;;
leveldb-read)
  once leveldb "$here/leveldb" fill leveldb 1
  "${preload[@]}" "$here/leveldb" read leveldb $threads
  ;;
leveldb-write) "${preload[@]}" "$here/leveldb" write scratch/db $threads ;;
rocksdb-read)
  reads=$(amount 50000)
  once rocksdb db_bench --db=rocksdb --benchmarks=fillseq,compact --num=100000 \
    --compression_type=none
  run_db_bench readrandom "$reads" --db=rocksdb --use_existing_db --num=100000 --reads="$reads" \
    --cache_numshardbits=0 --cache_size=$((256 << 20))
  grep -q "($reads of $reads found)" scratch/output || fail "db_bench missed keys"
  ;;
rocksdb-fill)
  writes=$(amount 15000)
  run_db_bench fillrandom "$writes" --db=scratch/db --num="$writes"
  ;;
sqlite) "${preload[@]}" "$here/sqlite" $threads ;;
cpython) run_cpython ;;
jvm)
  once jvm compile_java
  # The optimising compiler would still be at work, on the same cores, in so short a run.
  "${preload[@]}" java -XX:TieredStopAtLevel=1 -cp . Tasks "$BENCH_SECONDS"
  ;;
pigz) run_compressor "$(amount 8000000)" pigz -c -n -p $threads ;;
zstd) run_compressor "$(amount 6000000)" zstd -c -q -9 -B1M -T$threads ;;
node) run_node ;;
memcached) run_memcached ;;
*) fail "no such program" ;;
esac

if [[ -n ${BENCH_RECORD:-} ]]; then
  compgen -G 'scratch/recording/*' >/dev/null || fail "nothing was recorded"
fi
