#!/usr/bin/env bash
# The futex waits that ondeck record samples, and their place in each report.
# shellcheck source=tests/command/harness.sh
. "$(dirname "$0")/harness.sh"

test_waits_outside_pthread_are_sampled_in_descendants() {
  expect 0 ondeck record -- sh -c 'sleepers; exit'
  local slept
  slept=$(<out)
  expect 0 ondeck report --format json
  # The gate and stdio's lock; not the mutex, the condvar or the joins.
  holds out '.futexes.addresses | length == 2 and .[0].name == "gate"
    and (.[0].threads | length == 2 and any(.name == "second"))
    and [.[1].threads[].name] == ["printer"]'
  holds out ".futexes.addresses[0].wait_ns / $slept | . > 0.6 and . < 1.4"
  [[ $(uname -m) != x86_64 ]] ||
    holds out '.futexes.addresses[0].threads[0].waiters[0].stack == ["syscall", "wait_at_gate"]'

  expect 0 ondeck report
  has out 'Idle threads are among'
  has out '(<b>\x1b[1m;\xff)'
  expect 0 ondeck report --format html
  has out '(&lt;b&gt;\x1b[1m;\xff)'
  expect 0 ondeck report --format folded --stacks futexes
  grep -qE '^gate;[0-9]+ \(second\);.*syscall [0-9]+$' out || fail "no line for the thread"
  expect 0 ondeck report -o locks.pb.gz
  gzip -dc locks.pb.gz | grep -qa '(printer)' || fail "no label for the thread"

  expect 0 ondeck record -- true
  has err "is now 'ondeck.data.old'"
}

test_a_static_program_is_sampled_too() {
  local format
  ondeck record -- sleepers-static 1 >out 2>err
  for format in text html pprof folded json; do
    expect 0 ondeck report --format "$format" --stacks futexes
    has err 'only sampled futex waits'
  done
  holds out '.processes[0].command == "sleepers-static 1" and any(.futexes.addresses[]; .name == "gate")'
}

test_a_forbidden_look_is_said_to_be() {
  local unprivileged=()
  ((EUID != 0)) || unprivileged=(setpriv --bounding-set -sys_ptrace)
  expect 0 "${unprivileged[@]}" ondeck record -- sleepers closed
  expect 0 ondeck report --format json
  holds out '.futexes.refused == 1 and .locks[0].name == "planted"'
  has err '(sleepers): the system forbids a look'
}

test_a_damaged_file_is_named_and_the_rest_reported() {
  expect 0 ondeck record -- subject contend
  local damage valid='{"version": 1, "sweeps": 1, "watched_ns": 9, "other_ns": 0, "modules": [],
    "command": "", "start_unix_ns": 1,
    "waits": [{"pid": 1, "tid": 1, "thread": "", "address": 16, "wait_ns": 9, "samples": 1,
      "word": [0, 16], "pc": [0, 32], "stack_top": [0, 0]}]}'
  echo "$valid" >ondeck.data/futexes.json
  expect 0 ondeck report
  has out '0x10 in 0x20'
  expect 1 ondeck report -o ondeck.data/futexes.json
  is ondeck.data/futexes.json "$valid"
  for damage in '.version = 2' '.waits[0].pc[0] = 1' '.waits[0].wait_ns = -1' '.waits = 3' '[]' \
    '.modules = [{path: "a", build_id: ("ab" * 40)}]' 'del(.waits[0].thread)' 'tojson[:40]'; do
    jq -r "$damage" <<<"$valid" >ondeck.data/futexes.json
    expect 1 ondeck report
    has err "cannot read 'ondeck.data/futexes.json'"
    has out planted
  done
}

run_tests
