#!/usr/bin/env bash
# Programs that really deadlock, and ones that only seem to. Each waits, so they run side by side.
# shellcheck source=tests/check/harness.sh
. "$(dirname "$0")/harness.sh"

# deadlocks LOCKS COMMAND...
deadlocks() {
  checked 66 "${@:2}"
  has err 'has deadlocked'
  holds out "[.cycles[] | [.deadlocked, (.edges | length)]] == [[true, $1]]"
}

case_two() { deadlocks 2 check-script '&+a | +b' '&+b | +a'; }
case_three() { deadlocks 3 check-script '&+a | +b' '&+b | +c' '&+c | +a' '&+d | +a'; }
case_self() { deadlocks 1 check-script '+a +a'; }
case_robust() { KIND=robust deadlocks 2 check-script '&+a | +b' '&+b | +a'; }
case_glibc() { ONDECK_REPLACE=none deadlocks 2 check-script '&<r | +b' '&+b | +r'; }
case_child() { deadlocks 2 check-script fork '&+a | +b' '&+b | +a'; }
case_relock() { deadlocks 2 check-script '&+a +b | Cb' '&| +b s +a'; }
case_upgrade() { deadlocks 1 check-script '<r +r'; }
case_reader_behind_writer() { deadlocks 2 check-script '&<w | p p <w' '&| +w'; }
case_seventh_held() { deadlocks 2 check-script '&+c +d +e +g +x +y +q +r +a | +b' '&+b | +a'; }

case_hot() {
  deadlocks 2 check-scenes hot_deadlock
  holds out 'all(.cycles[0].edges[] | .held, .taken; .stack | index("race"))'
}

case_a_deadline_ends_it() {
  finds ab '&+a | ~b .' '&+b | +a .'
  holds out '.cycles[0].deadlocked | not'
}

case_a_long_wait_is_none() { finds '' '&+a | +b .' '&+b | p .'; }
case_a_mutex_as_a_semaphore() { finds '[unlock by non-holder]' '&+a | +a -a' '&| p -a'; }

is_reported() { ondeck report -f json order 2>err | jq -e '.cycles[0].deadlocked' >/dev/null; }

case_a_service_is_left_running() {
  ONDECK_CHECK=order LD_PRELOAD=$LIBRARY check-script '&+a | +b' '&+b | +a' &
  # shellcheck disable=SC2064 # The PID is wanted now.
  trap "kill -KILL $! 2>/dev/null" EXIT
  eventually is_reported
  kill -KILL $!
  wait $! 2>/dev/null
  is_reported || fail "it was lost with the process"
}

test_all() {
  local name pid pids=() status=0
  for name in $(compgen -A function case_); do
    mkdir "$name"
    (cd "$name" && "$name") &
    pids+=($!)
  done
  for pid in "${pids[@]}"; do wait "$pid" || status=1; done
  return $status
}

run_tests
