#!/usr/bin/env bash
# ondeck stat.
# shellcheck disable=SC2016 # Quoted variables are for the commands under test to expand.
# shellcheck source=tests/command/harness.sh
. "$(dirname "$0")/harness.sh"

test_counts_are_exact_over_the_process_tree() {
  expect 0 ondeck stat --json -o none -- sh -c 'subject lock 0; (cd / && subject lock 0); exit'
  expect 0 ondeck stat --json -o some -- sh -c 'subject lock 1000; (cd / && subject lock 234); exit'
  holds some ".counters.acquires == $(jq .counters.acquires none) + 1234 and .processes >= 3"
  is out ''
  is err ''
  is_empty_folder tmp
}

test_rates() {
  expect 0 ondeck stat --json -o result -- subject contend
  holds result '.counters.contended_acquires == 1 and .counters.timeouts == 1 and .exit_status == 0'
  holds result '(.rates.contended_per_acquire * .counters.acquires - 1 | fabs) < 1e-9'
  holds result '(.rates.acquires_per_second * .wall_ns / 1e9 / .counters.acquires - 1 | fabs) < 1e-6'
  holds result '.rates.morphed_per_cond_wait == null and .wall_ns >= 2e7'
}

test_the_table_has_every_counter_and_goes_to_stderr() {
  local name
  expect 0 ondeck stat -- subject lock 1234567 $'\e[2J'
  is out ''
  grep -Eq '^ +1,234,5[0-9]{2}  acquires +# .* per second$' err || fail "no row of acquires"
  lacks err $'\e'
  for name in $(tables | awk '$1 == "counter" { print $2 }'); do
    [[ $(grep -Ec "^ +[0-9,]+  $name( |\$)" err) == 1 ]] || fail "not one row of $name"
  done
}

test_standard_output_can_be_only_the_result() {
  expect 0 ondeck stat --json -o - -- echo hello
  holds out '.command == ["echo", "hello"]'
  is err hello
}

test_a_killed_program_is_still_counted() {
  expect 0 subject ending ondeck stat --json -o result -- sh -c 'subject contend; kill -KILL $$'
  holds result '.exit_status == 137 and .counters.contended_acquires == 1'
}

test_ctrl_c_still_prints() {
  SHELL=/bin/sh expect 130 \
    script -qec 'exec subject interruptible ondeck stat -- sh -c ": >ready; exec sleep 50"' /dev/null \
    < <(eventually test -e ready && printf '\3')
  has out 'killed by signal 2'
  is_empty_folder tmp
}

test_prometheus() {
  local odd=$'a"b\\c\n\xff'
  ln -s "$BUILD/tests/command/subject" "$odd"
  expect 0 ondeck stat --prometheus -o result -- "./$odd" contend
  has result 'ondeck_contended_acquires_total{program="a\"b\\c\\x0a\\xff"} 1'
  has result '# TYPE ondeck_events_in_use gauge'
  ! grep -Ev '^(# (HELP|TYPE) ondeck_\w+ .+|ondeck_\w+\{program="([^"\\]|\\.)*"\} [0-9.e+-]+)$' result ||
    fail "not the text format"
  if command -v promtool >/dev/null; then
    expect 0 promtool check metrics <result
  else
    echo "promtool is not installed, so it has not checked the format"
  fi
}

test_output_files() {
  echo earlier >real
  chmod 640 real
  ln -s real link
  expect 0 ondeck stat --json -o link -- cat real
  is out earlier
  holds real '.processes == 1'
  [[ -L link && $(stat -c %a real) == 640 ]] || fail "the link or the mode was lost"
  expect 0 ondeck stat -o /dev/stdout -- echo first
  has out first
  has out 'Lock counters'
}

test_its_own_failures() {
  expect 125 ondeck stat -o missing/result -- touch ran
  has err "cannot write 'missing/result'"
  TMPDIR=/no/such expect 125 ondeck stat -- touch ran
  has err TMPDIR
  [[ ! -e ran ]] || fail "the run was wasted"
  expect 125 ondeck stat -o /dev/full -- true
  has err 'No space left'
  refuses 'cannot be used together' stat --json --prometheus true
  expect 0 ondeck stat -- subject-static contend
  has err 'statically linked'
}

run_tests
