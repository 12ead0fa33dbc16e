#!/usr/bin/env bash
# What run, stat and record have in common: the program must not notice them.
# shellcheck disable=SC2016 # Quoted variables are for the commands under test to expand.
# shellcheck source=tests/command/harness.sh
. "$(dirname "$0")/harness.sh"

LAUNCHERS=('run' 'stat -o counters' 'record')

# Calls a function for each launcher, whose words are in $launch.
for_each() {
  local words
  for words in "${LAUNCHERS[@]}"; do
    read -ra launch <<<"ondeck $words --"
    "$1"
  done
}

streams() {
  printf 'a\0b' >in
  expect 7 "${launch[@]}" sh -c 'cat; echo "$0|$1|$2" >&2; exit 7' 'two words' '' --help <in
  cmp -s in out || fail "standard output differs"
  has err 'two words||--help'
}
test_streams_arguments_and_status_pass_through() { for_each streams; }

descriptors() {
  expect 0 "${launch[@]}" sh -c 'ls /proc/$$/fd'
  is out "$(<plain)"
  expect 0 sh -c '"$@" sh -c "test ! -e /proc/self/fd/0" <&-' - "${launch[@]}"
}
test_no_descriptor_is_added() {
  sh -c 'ls /proc/$$/fd' >plain
  for_each descriptors
}

signals() {
  expect 0 subject odd-signals "${launch[@]}" grep -E 'Sig(Blk|Ign)' /proc/self/status
  is out "$(<plain)"
  expect 0 subject ending "${launch[@]}" sh -c 'kill -SEGV $$'
  is out 'signal 11'
}
test_signal_state_and_death_pass_through() {
  ulimit -c 0
  timeout 60 subject odd-signals grep -E 'Sig(Blk|Ign)' /proc/self/status >plain
  for_each signals
}

forwarding() {
  rm -f ready
  "${launch[@]}" sh -c 'trap "exit 9" TERM; : >ready; for i in $(seq 600); do sleep 0.05; done' 2>err &
  eventually test -e ready
  kill -TERM $!
  wait $!
  (($? == 9)) || fail "SIGTERM did not reach the program"
}
test_a_signal_reaches_the_program() { for_each forwarding; }

shell_statuses() {
  expect 127 "${launch[@]}" no-such-program
  has err "'no-such-program': command not found"
  expect 127 "${launch[@]}" 'sleep 1'
  has err 'separate arguments'
  expect 127 "${launch[@]}" ./orphan
  has err 'its interpreter does not'
  expect 126 "${launch[@]}" ./plain
  has err 'Permission denied'
  expect 126 "${launch[@]}" ./tmp
  [[ ! -e counters && ! -e ondeck.data ]] || fail "a result without a run"
  is_empty_folder tmp
}
test_126_and_127() {
  touch plain
  echo '#!/no/such/shell' >orphan
  chmod +x orphan
  for_each shell_statuses
}

environment() {
  LD_PRELOAD="libm.so.6 $LIBRARY:libdl.so.2" expect 0 "${launch[@]}" printenv LD_PRELOAD
  is out "libm.so.6:libdl.so.2:$LIBRARY"
}
test_an_existing_preload_stays_first() { for_each environment; }

ahead_of_glibc() {
  local glibc
  for glibc in libc.so.6 libpthread.so.0; do
    LD_PRELOAD="libm.so.6 $glibc libdl.so.2" expect 0 "${launch[@]}" printenv LD_PRELOAD
    is out "libm.so.6:$LIBRARY:$glibc:libdl.so.2"
  done
}
test_a_preloaded_glibc_does_not_hide_the_library() { for_each ahead_of_glibc; }

test_run_becomes_the_program_and_is_silent() {
  expect 0 sh -c 'echo $$ >pid; exec ondeck run sh -c "echo \$\$"'
  is out "$(<pid)"
  is err ''
}

test_flags_reach_the_library() {
  ONDECK_QUEUE=newest expect 0 ondeck run --queue LIFO --spin=10us --verbose --stats=off env
  has out ONDECK_QUEUE=LIFO
  has out ONDECK_SPIN=10us
  has out ONDECK_STATS=off
  has err 'ondeck: '
  expect 0 ondeck run --stats -- subject contend
  grep -Eq 'contended_acquires +1$' err || fail "the monitor did not do the work"
}

test_a_static_program_is_named_only_when_asked() {
  expect 0 ondeck run -- subject-static contend
  is err ''
  expect 0 ondeck run --verbose -- subject-static contend
  has err 'statically linked'
}

test_bad_arguments() {
  refuses 'expected a subcommand'
  refuses "no subcommand 'frob'" frob
  refuses "before '--queue'" --queue fifo run true
  refuses 'needs a command' run
  refuses 'needs a command' run --stats --
  refuses "no option '--que'" run --que fifo true
  refuses "no option '-x'" run -x true
  refuses '--queue needs a value' run --queue -- true
  refuses 'lifo, fifo, newest, append or prepend' run --queue random true
  refuses "--spin cannot be '5'" run --spin 5 true
  refuses '--json takes no value' stat --json=1 true
  refuses '\x1b[2J\xc2\x9b\xff' run $'--\e[2J\xc2\x9b\xff' true
}

run_tests
