#!/usr/bin/env bash
# ondeck record: what it does to the path, and what it adds to the library's recording.
# shellcheck disable=SC2016 # Quoted variables are for the commands under test to expand.
# shellcheck source=tests/command/harness.sh
. "$(dirname "$0")/harness.sh"

test_a_recording_is_private_and_complete() {
  umask 0
  expect 0 ondeck record -o 'my locks ' -- sh -c 'cd / && subject contend; exit'
  has err 'recorded 1 contended mutex in 2 processes'
  [[ $(stat -c %a 'my locks ') == 700 ]] || fail "others can read it"
  expect 0 ondeck report --format json 'my locks '
  holds out '.locks[0].name | test("planted")'
}

test_earlier_recordings_are_neither_lost_nor_mixed_in() {
  expect 0 ondeck record -- subject contend
  cp -r ondeck.data first
  expect 0 ondeck record -o ondeck.data/ -- true
  has err "is now 'ondeck.data.old'"
  has err 'recorded 0 contended mutexes in 1 process'
  expect 0 ondeck record -- true
  has err "is now 'ondeck.data.old.2'"
  diff -r first ondeck.data.old || fail "the first recording changed"
}

test_a_mistyped_command_moves_nothing() {
  expect 0 ondeck record -o locks -- true
  ls locks >before
  expect 127 ondeck record -o locks -- no-such-program
  ls locks >after
  is after "$(<before)"
  [[ ! -e locks.old ]] || fail "it was moved"
}

test_other_things_at_the_path_are_refused() {
  local path
  mkdir empty work
  echo precious | tee file >work/notes
  ln -s empty link
  for path in file work link link/ link/. missing/locks ''; do
    expect 125 ondeck record -o "$path" -- touch ran
    has err "cannot record to '$path'"
  done
  is file precious
  is work/notes precious
  is_empty_folder empty
  [[ ! -e ran ]] || fail "it ran unrecorded"
  expect 0 ondeck record -o empty -- true
  refuses 'standard output' record -o - true
}

test_a_recording_in_progress_is_refused() {
  expect 125 ondeck record -o locks -- ondeck record -o locks -- true
  has err 'another ondeck record'
  ONDECK_RECORD=live expect 125 ondeck run -- ondeck record -o live -- true
  has err 'still recording'
}

# The wait is at least as long as the sleep, however loaded the machine is.
deadlock_is_timed() {
  rm -f said
  ondeck record -o locks -- sh -c "$1" >said 2>err &
  eventually grep -qs waiting said
  eventually lock_has_waited_ns 1
  sleep 0.6
  kill -KILL "$(<pid)"
  wait $! 2>/dev/null
  lock_has_waited_ns "$2" || fail "the unfinished wait was cut short"
}

lock_has_waited_ns() {
  ondeck report --format json locks 2>/dev/null | jq -e ".locks[0].wait_ns >= $1" >/dev/null
}

test_a_killed_deadlock_keeps_its_wait() {
  deadlock_is_timed 'echo $$ >pid; exec subject deadlock' 6e8
  deadlock_is_timed 'sh -c "echo \$\$ >pid; exec subject deadlock"; exit 0' 1e8
}

run_tests
