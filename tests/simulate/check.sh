#!/usr/bin/env bash
# The simulator repeats for a seed, shows the known collapses, and refuses bad input.
set -euo pipefail
export SIMULATE_BUILD=$1
simulate=("$(dirname "$0")/../../scripts/simulate" --set ms=20 --set effort=4)

fail() {
  echo "$1" >&2
  exit 1
}

rate() {
  "$SIMULATE_BUILD/tests/simulate/simulator" ms=20 effort=4 "$@" |
    awk '{ figure[$1] = $2 } END { printf "%d", figure["ops"] / figure["seconds"] }'
}

refuses() {
  local status=0 message
  message=$("${simulate[@]}" "${@:2}" 2>&1 >/dev/null) || status=$?
  [[ $status == 2 && $message == *"$1"* ]] || fail "${*:2}: status $status, and: $message"
}

table=(--json --cores "2,32" light-x4 queue-light-x1 bursts-x1 rw-mixed-x1)
first=$("${simulate[@]}" "${table[@]}")
[[ $first == "$("${simulate[@]}" "${table[@]}")" ]] || fail "a seed does not repeat"
[[ $first != "$("${simulate[@]}" --seed 2 "${table[@]}")" ]] || fail "the seed is ignored"
jq -e 'length == 8 and all(keys == ["cores", "row", "speedup"] and .speedup > 0)' \
  <<<"$first" >/dev/null || fail "the JSON is wrong: $first"

# One thread on a free lock spends nearly all its time on the work.
alone=$(rate mcs 2 mutex 1 4000 6000)
((alone > 99000 && alone <= 100100)) || fail "10 µs of work ran $alone times a second"
(($(rate test-and-set 64 mutex 64) * 10 < $(rate test-and-set 2 mutex 2))) ||
  fail "test-and-set does not collapse as cores are added"
(($(rate effort=40 mcs 4 mutex 16 500) * 100 < $(rate mcs 4 mutex 4 500))) ||
  fail "MCS does not collapse with more threads than cores"

refuses "no row matches 'nothing'" nothing
refuses "CORES must be a number from 2 to 128" --cores 129 light
refuses "there is no setting 'warp'" --set warp=9 light
refuses "--seed cannot take 'soon'" --seed soon
refuses "--cores needs a value" --cores
