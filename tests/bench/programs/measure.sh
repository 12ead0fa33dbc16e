# shellcheck shell=bash disable=SC2154  # run.sh sets the rest.
# Ways to time a program under the preload and to check its result.

fail() {
  echo "$*" >&2
  exit 1
}

# How much work fills the run, at a rate that is typical of glibc on two cores.
amount() {
  awk -v rate="$1" -v seconds="$BENCH_SECONDS" 'BEGIN { printf "%d", rate * seconds + 1 }'
}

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
  rm -rf "$1"
  "${@:2}" >scratch/log 2>&1 || fail "cannot prepare $1: $(tail -n 1 scratch/log)"
  touch "$1.ready"
}

# A job is a command of a fixed size, about 0.4 s, and is one operation. A longer run repeats it.
run_job() { # CHECK COMMAND...
  local job jobs
  jobs=$(amount 2.4)
  for ((job = 0; job < jobs; job++)); do
    rm -rf scratch/result*
    timed "${@:2}" >>scratch/figures
    echo "seconds $wall" >>scratch/figures
    "$1" || fail "$2 gave a wrong result"
  done
  echo "ops $jobs"
  awk 'NF { sum[$1] += $2 } END { for (name in sum) print name, sum[name] }' scratch/figures
}

digest() {
  find scratch -type f \( -path scratch/output -o -path 'scratch/result*' \) |
    sort | xargs -d '\n' cat | cksum
}

note_expected() { # COMMAND...
  "$@" >scratch/output && digest >"$row.expected"
}

is_as_on_glibc() {
  [[ $(digest) == "$(<"$row.expected")" ]]
}

# A job whose output, and whatever it writes to scratch/result*, must be the same as on glibc.
same() { # COMMAND...
  once "$row.expected" note_expected "$@"
  run_job is_as_on_glibc "$@"
}

says_ok() {
  grep -qx ok scratch/output
}

# A job that checks itself, and then prints "ok".
checked() { # COMMAND...
  run_job says_ok "$@"
}

run_sysbench() { # OPS EVENTS ARGUMENTS...
  timed sysbench --threads="$threads" --time=0 "${@:3}" run
  grep -q "total number of events: *$2\$" scratch/output || fail "sysbench lost events"
  echo "ops $1"
  awk '/total time:/ { print "seconds", $3 + 0 }' scratch/output
}

run_db_bench() { # BENCHMARK OPS_FOR_EACH_THREAD ARGUMENTS...
  timed db_bench --benchmarks="$1" --threads="$threads" --compression_type=none --seed=1 "${@:3}"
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
