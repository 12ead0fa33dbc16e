#!/usr/bin/env bash
# ondeck compare. Verdicts are checked on figures that the command prints, never on timing.
# shellcheck disable=SC2016 # Quoted variables are for the commands under test to expand.
# shellcheck source=tests/command/harness.sh
. "$(dirname "$0")/harness.sh"

# Prints a score: the first argument on glibc, and the second on OnDeck.
SCORE=(sh -c 'case ${LD_PRELOAD-} in *libondeck*) echo "score $1" ;; *) echo "score $0" ;; esac')
BY_SCORE=(ondeck compare --runs 3 --metric 'score (\S+)')

test_verdicts() {
  expect 0 "${BY_SCORE[@]}" --json -- "${SCORE[@]}" 100 250
  holds out '.verdict == "faster" and .speedup == 2.5 and .interval.low == 2.5'
  holds out '[.baseline.samples[].metric] == [100, 100, 100] and .candidates[0].mean.metric == 250'
  [[ $(jq -s length out) == 1 ]] || fail "more than JSON on standard output"
  expect 0 "${BY_SCORE[@]}" --json --lower-is-better -- "${SCORE[@]}" 100 250
  holds out '.verdict == "slower" and .speedup == 0.4'
  expect 0 "${BY_SCORE[@]}" --json -- "${SCORE[@]}" 7 7
  holds out '.verdict == "unclear" and .speedup == 1'
  expect 0 "${BY_SCORE[@]}" --json --runs 1 -- "${SCORE[@]}" 1 1000
  holds out '.verdict == "unclear" and .interval == {low: null, high: null}'
}

test_a_noisy_win_is_unclear() {
  # In the order of the runs: glibc scores 100 each time, and OnDeck 400, 80 and 200.
  printf 'score %s\n' 100 400 80 100 100 200 >scores
  expect 0 "${BY_SCORE[@]}" --json --warmup 0 -- sh -c 'head -n 1 scores; sed -i 1d scores'
  holds out '.verdict == "unclear" and .speedup > 1.85 and .speedup < 1.86 and .interval.low < 1'
}

test_units_and_colours() {
  expect 0 "${BY_SCORE[@]}" --json -- "${SCORE[@]}" $'\e[32m900k\e[0m' $'\e[32m1.8M\e[0m'
  holds out '.verdict == "faster" and .speedup == 2 and .baseline.mean.metric == 900000'
  expect 0 "${BY_SCORE[@]}" --json --lower-is-better -- "${SCORE[@]}" '900 ms' '1.8 s'
  holds out '.verdict == "slower" and .metric_unit == "ms" and .candidates[0].mean.metric == 1800'
  lacks err 'is a time'
  expect 0 "${BY_SCORE[@]}" -- "${SCORE[@]}" 900ms 1.8s
  has out '1.80 s'
  has err 'give --lower-is-better'
  expect 0 "${BY_SCORE[@]}" -- "${SCORE[@]}" 900kB/s 1.8MB/s
  has out '(in kB/s; higher is better)'
  has err '1,024'
  expect 1 "${BY_SCORE[@]}" -- "${SCORE[@]}" 50s 1m
  has err "matched '1m', but '50s' in the first run: 'm' may mean minutes"
}

test_a_constant_or_a_slight_difference_is_said_to_be_one() {
  expect 0 "${BY_SCORE[@]}" -- "${SCORE[@]}" 8 8
  has err 'every run gave the same figure, 8:'
  expect 0 "${BY_SCORE[@]}" -- "${SCORE[@]}" 1000 1004
  has out 'faster: OnDeck is 1.004x as fast as glibc by the metric, a difference of under 1%'
  lacks err 'same figure'
  has err 'no width'
  expect 0 "${BY_SCORE[@]}" -- "${SCORE[@]}" 1000 1020
  lacks out 'under 1%'
}

test_median_and_range() {
  local format
  for format in --json --markdown --runs=4; do
    printf 'score %s\n' 10 7 5 90 20 6 100 40 >scores
    expect 0 "${BY_SCORE[@]}" -r 4 -w 0 "$format" -- sh -c 'head -n 1 scores; sed -i 1d scores'
    cp out "out$format"
  done
  holds out--json '[.baseline, .candidates[0] | .min, .median, .max | .metric]
    == [10, 30, 90, 5, 6.5, 100]'
  has out--markdown '| 30 (10 to 90) |'
  has out '  median, range   glibc          30 10 to 90'
  lacks err 'figure'
}

test_an_interrupt_reports_the_pairs_that_finished() {
  # The sixth run, which would end the third pair, is interrupted.
  expect 0 subject ending subject interruptible "${BY_SCORE[@]}" --json -r 9 -w 0 -o result -- \
    sh -c 'echo >>log; n=$(wc -l <log); echo score $n; [ $n -lt 6 ] || { kill -INT $PPID; sleep 50; }'
  is out 'signal 2'
  holds result '.interrupted and .runs == 2
    and [.baseline, .candidates[0] | .samples[].metric] == [1, 4, 2, 3]'
  has err 'only 2 of 9 pairs finished'
}

test_wall_time_decides_without_a_metric() {
  expect 0 ondeck compare --json --runs 2 -- subject memory 32
  holds out '[.baseline, .candidates[0] | .samples[].wall_ns] as [$a, $b, $c, $d]
    | (.speedup - ($a * $b / $c / $d | sqrt) | fabs) < 1e-6 and .measure == "wall_ns"'
  holds out 'all(.baseline, .candidates[0] | .samples[];
    .peak_memory_bytes > 32 * 1048576 and .cpu_ns > 0)'
}

test_order_preparation_and_environment() {
  LD_PRELOAD=$LIBRARY ONDECK_RECORD=$PWD/recording expect 0 ondeck compare --json --runs 4 \
    --prepare 'printf "p${LD_PRELOAD+!}" >>log' -- \
    sh -c 'printf "${LD_PRELOAD+O}${ONDECK_COLLECT+c}${ONDECK_RECORD+r}," >>log'
  is log 'pc,pOc,p,pO,pO,p,p,pO,pO,p,'
  holds out '[.baseline.samples[].order] == [0, 3, 4, 7]'
  has err 'ONDECK_RECORD was ignored'
  is_empty_folder tmp
}

test_other_preloads() {
  LD_PRELOAD=libdl.so.2 expect 0 ondeck compare --json -r 1 -w 0 --against libm.so.6 -- \
    sh -c 'echo "$LD_PRELOAD" >>log'
  is log "libdl.so.2:libm.so.6"$'\n'"libdl.so.2:$LIBRARY"
  holds out '.baseline.name == "libm.so.6"'
  cp "$LIBRARY" 'an old build.so'
  expect 0 ondeck compare -r 1 --against 'an old build.so' -- subject contend
  echo text >text.so
  local bad
  for bad in text.so libno-such.so ./missing.so ''; do
    expect 1 ondeck compare --against "$bad" -- touch ran
    has err '--against: '
  done
  [[ ! -e ran ]] || fail "it ran against nothing"
}

test_every_run_gets_the_input() {
  echo 'score 5' >input
  expect 0 "${BY_SCORE[@]}" --json --input input -- cat
  holds out '[.baseline, .candidates[0] | .samples[].metric] == [5, 5, 5, 5, 5, 5]'
  expect 1 "${BY_SCORE[@]}" -- cat <input
}

test_sweep() {
  expect 0 "${BY_SCORE[@]}" --json --runs 2 --sweep queue -- \
    sh -c 'case ${ONDECK_QUEUE-} in newest) s=30 ;; lifo) s=20 ;; fifo) s=5 ;; *) s=10 ;; esac; echo score $s'
  holds out '.verdict == "faster" and .best == "queue=newest" and .speedup == 3'
  holds out '[.candidates[].verdict] == ["faster", "slower", "faster", "unclear", "unclear"]'
  expect 0 "${BY_SCORE[@]}" --json --queue lifo --sweep ONDECK_SPIN=off,10us -- "${SCORE[@]}" 2 1
  holds out '.verdict == "slower"
    and .candidates[1].options == {ONDECK_QUEUE: "lifo", ONDECK_SPIN: "10us"}'
}

test_a_sweep_widens_its_intervals() {
  # Each candidate wins by 1.2 to 1.5, which would be enough alone but is not among five.
  local program='echo . >>"n${ONDECK_QUEUE-}"; n=$(wc -l <"n${ONDECK_QUEUE-}")
    if [ "${LD_PRELOAD-}" ]; then echo score $((105 + 15 * n)); else echo score 100; fi'
  expect 0 "${BY_SCORE[@]}" --json -w 0 --sweep queue=fifo -- sh -c "$program"
  holds out '.verdict == "faster"'
  rm n*
  expect 0 "${BY_SCORE[@]}" --json -w 0 --sweep queue -- sh -c "$program"
  holds out '.verdict == "unclear"'
}

test_failures_say_what_happened() {
  echo earlier >result
  expect 1 ondeck compare --json -o result -- \
    sh -c '[ -z "${LD_PRELOAD-}" ] || { printf "bad \033[2J" >&2; exit 3; }'
  has err 'warm-up 1 of 1 on OnDeck: it exited with status 3'
  has err 'bad \x1b[2J'
  is result earlier
  [[ $(echo result*) == result ]] || fail "a draft was left"
  expect 1 ondeck compare -- sh -c 'kill -KILL $$'
  has err 'killed by signal 9'
  expect 1 ondeck compare --prepare false -- true
  has err 'the --prepare command failed'
  expect 1 "${BY_SCORE[@]}" --json -- echo nothing here
  has err 'matched nothing'
  has err 'nothing here'
  is out ''
  expect 1 "${BY_SCORE[@]}" -- echo score 0
  has err 'above zero'
  expect 127 ondeck compare -- no-such-program
  expect 1 ondeck compare -r 1 -o /dev/full -- true
  has err 'No space left'
  is_empty_folder tmp
}

test_the_metric_may_be_on_stderr_or_after_much_output() {
  expect 0 "${BY_SCORE[@]}" --json -r 1 -w 0 -- sh -c 'echo score 4 >&2'
  holds out '.baseline.mean.metric == 4'
  expect 0 "${BY_SCORE[@]}" --json -r 1 -w 0 -- sh -c 'head -c 40000000 /dev/zero; echo score 4'
  holds out '.baseline.mean.metric == 4 and .candidates[0].mean.peak_memory_bytes < 12e6'
}

test_a_timeout_kills_the_whole_group() {
  expect 1 ondeck compare --timeout 2s -- sh -c 'trap "" TERM; sleep 100 & echo $! >pid; wait'
  has err 'timed out after 2.00 s'
  is_dead "$(<pid)" || fail "a grandchild survived"
}

test_leftover_processes_are_killed() {
  expect 0 ondeck compare -r 1 -w 0 -- sh -c 'sleep 100 & echo $! >pid'
  has err 'left processes running'
  is_dead "$(<pid)" || fail "it survived"
}

test_an_interrupt_cleans_up() {
  subject interruptible ondeck compare -o result -- sh -c 'sleep 100 & echo $! >pid; wait' 2>err &
  eventually test -s pid
  kill -INT $!
  wait $!
  (($? == 130)) || fail "it did not end by SIGINT"
  is_dead "$(<pid)" || fail "a grandchild survived"
  is_empty_folder tmp
  [[ $(echo result*) == 'result*' ]] || fail "a result was left"
}

test_a_suspended_run_is_repeated() {
  expect 0 ondeck compare -r 1 -w 0 -- \
    sh -c '[ -e log ] || { kill -STOP $PPID; kill -CONT $PPID; }; printf . >>log'
  is log ...
}

test_warnings() {
  expect 0 ondeck compare --json -r 2 -- subject contend
  lacks err contention
  holds out '.counters.contended_acquires == 1'
  expect 0 ondeck compare --json -r 1 -- subject lock 10
  has err 'no contention seen: no thread waited'
  holds out 'any(.warnings[]; test("no contention"))'
  expect 0 ondeck compare -r 1 -- ondeck run -- true
  has err 'loaded in the glibc run too'
  cp "$BUILD/tests/command/subject" privileged
  chmod u+s privileged
  expect 0 ondeck compare -r 1 -- ./privileged lock 1
  has err setuid
}

test_a_static_program_gets_no_verdict() {
  expect 0 "${BY_SCORE[@]}" --json -- subject-static score
  has err 'statically linked'
  holds out '.verdict == "unclear" and .speedup == 2'
}

test_tables_keep_text_as_text() {
  expect 0 "${BY_SCORE[@]}" -- "${SCORE[@]}" 1,000 2,500 $'\e[2J\n| <b>\xff'
  local text
  for text in 'Wall time' 'CPU time' 'Context switches' 'Peak memory' '█' '\x1b[2J\x0a' \
    '2.50x (95% interval: 2.50x to 2.50x)' 'faster: OnDeck is 2.50x as fast as glibc'; do
    has out "$text"
  done
  lacks out $'\e'
  LC_ALL=C expect 0 "${BY_SCORE[@]}" -- "${SCORE[@]}" 1 2
  ! LC_ALL=C grep -q '[^ -~]' out || fail "not ASCII"
  cp "$LIBRARY" '<b>|.so'
  expect 0 "${BY_SCORE[@]}" --markdown --against '<b>|.so' -- "${SCORE[@]}" 1 2 $'\n# heading'
  has out '| \<b\>\|.so | 1 ±0.0% |'
  has out '| 2.00x | 2.00x to 2.00x | faster |'
  ! grep -q '^# heading' out || fail "an argument became markup"
  expect 0 "${BY_SCORE[@]}" --json -- "${SCORE[@]}" 1 2 $'"\xff\n'
  holds out '.command[-1] == "\"\\xff\n"'
}

test_terminal() {
  on_terminal 'ondeck compare -r 2 -- true'
  has out 'run 2 of 2 on glibc'
  has out $'\e[36m'
  NO_COLOR=1 on_terminal 'ondeck compare -r 2 -- true'
  ! grep -q $'\e\\[[0-9;]*m' out || fail "colour in spite of NO_COLOR"
  on_terminal 'ondeck compare -- cat /dev/tty; test $? = 1'
  has out 'tried to use the terminal'
}

test_bad_arguments() {
  mkfifo pipe
  refuses 'whole number from 1' compare --runs 0 true
  refuses "--runs cannot be '3x'" compare -r3x true
  refuses "--warmup cannot be '-1'" compare --warmup -1 true
  refuses 'time above zero' compare --timeout 0 true
  refuses 'time above zero' compare --timeout nan true
  refuses 'time above zero' compare --timeout 5parsecs true
  refuses 'not a valid regular expression' compare --metric '(' true
  refuses 'No such file' compare --input missing true
  refuses 'from its start' compare --input pipe true
  refuses 'cannot be used together' compare --json --markdown true
  refuses "cannot sweep 'verbose'" compare --sweep verbose true
  refuses 'needs values' compare --sweep spin true
  refuses "--queue cannot be ''" compare --sweep queue=fifo, true
  refuses 'only once' compare --sweep queue --sweep spin=off true
  refuses 'at most 32' compare --sweep "spin=$(seq -s, -f %gus 33)" true
}

run_tests
