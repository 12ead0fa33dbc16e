#!/usr/bin/env bash
# ondeck check's statuses, streams and suppressions, and ondeck report on a check.
# shellcheck disable=SC2016 # Quoted variables are for the commands under test to expand.
# shellcheck source=tests/check/harness.sh
. "$(dirname "$0")/harness.sh"

INVERSION=(check-script '+a +b .' '+b +a .')

test_statuses_and_streams() {
  expect 66 ondeck check -- sh -c 'echo own; "$@"' - "${INVERSION[@]}"
  is out own
  has err 'Cycle 1: lock_a -> lock_b -> lock_a'
  expect 3 ondeck check -o report -- sh -c '"$@"; exit 3' - "${INVERSION[@]}"
  has report '1 cycle'
  is err ''
  expect 137 sh -c 'ondeck check -- "$@" kill; exit' - "${INVERSION[@]}"
  has err '1 cycle'
  expect 0 ondeck check -- check-script '+a +b . +b +a .'
  has err 'No cycles and no warnings in 1 process; 1 excused'
  lacks err 'lock_a'
  expect 125 ondeck check -- subject-static contend
  has err 'nothing was checked'
  expect 127 ondeck check -o report -- no-such-program
  has report '1 cycle'
  is_empty_folder tmp
}

suppressed() { # STATUS TEXT
  printf '%b' "$2" >supp
  expect "$1" ondeck check --suppress supp --all --json -o - -- check-scenes inversion
}

test_suppressions() {
  local text
  for text in first 'lock: sec*' function:take_second 'b?ck[vw]ard # why' '\xef\xbb\xbffirst\r\n' \
    '# known\r\r\t first \xc2\xa0\r' '\xff\xfef\0*\0t\0\r\0\n\0'; do
    suppressed 0 "$text"
    holds out '[.excused[].reason] == ["suppressed"] and .unused_suppressions == []'
  done
  suppressed 66 '# first\r\nfirs\r\n\r\nlock:forward\nouter\noperator[]\n'
  holds out '[.unused_suppressions[].line] == [2, 4, 5, 6]'
  has err "supp:2: the pattern 'firs' matched nothing"
  for text in 'a[b' "a\\\\" 'race:a' 'lock: ' 'a\0b' 'a\x1b[m' 'caf\xe9'; do
    suppressed 2 "# known\r\nfirst\r\n$text\r\n"
    has err 'supp:3: '
    lacks err $'\e'
  done
  refuses "cannot read the suppressions in 'missing'" check --suppress missing -- true
  echo transfer >supp
  expect 0 ondeck check --suppress supp -- check-bank
  expect 125 ondeck check --suppress supp -o supp -- true
  is supp transfer
}

test_a_suppression_hides_only_its_own() {
  echo lock_c >supp
  expect 66 ondeck check --suppress supp --json -o - -- check-script '+a +b . +c +d . +c' '+b +a . +d ~c .'
  holds out '[.cycles[].locks] == [["lock_a", "lock_b"]] and .warnings == []'
}

test_hostile_names_stay_text() {
  local name=$'\e[31m%s\n\xff"<b>'
  objcopy --redefine-sym "lock_a=$name" --redefine-sym "on_mutex=$name()" -g "$(type -P check-script)" "./$name"
  NAME=$name expect 66 ondeck check --all --ranks -- "./$name" '+a +b .' '+b +a ca .' '+a'
  has err '\x1b[31m%s\x0a\xff'
  ! grep -qaP '[\x00-\x09\x0b-\x1f]' err || fail "a control character got through"
  iconv -f UTF-8 -t UTF-8 err >/dev/null || fail "it is not UTF-8"
  NAME=$name checked 66 "./$name" '+a +b .' '+b +a .'
  holds out '.cycles[0].edges[0] | .thread == .held.name and (.thread | startswith("\u001b[31m%s\n"))'
}

test_a_service_is_read_by_report() {
  ONDECK_CHECK=order expect 137 sh -c 'ondeck run -- "$@" kill; exit' - "${INVERSION[@]}"
  expect 0 ondeck report --ranks order
  has out 'Cycle 1: lock_a -> lock_b -> lock_a'
  has out 'Ranks'
  echo lock_a >supp
  expect 0 ondeck report --suppress supp --all -o order.json order
  holds order.json '.cycles == [] and .excused[0].reason == "suppressed"'
  expect 1 ondeck report -f html order
  has err 'text or json'
  expect 1 ondeck report --diff order order
  has err 'is a check'
  expect 0 ondeck record -o locks -- true
  expect 1 ondeck report --ranks locks
  has err 'is a profile'
}

unpack_fixture() { tar -xf "$SOURCE/tests/check/fixtures/version-1.tar.gz"; }

test_version_1_opens() {
  unpack_fixture
  expect 0 ondeck report -f json --all --ranks version-1
  holds out '[.cycles[] | [.deadlocked, (.edges | length)]] == [[true, 2], [false, 3]]'
  holds out '[.excused[].reason] == ["try"] and (.warnings | length) == 2 and .cycles[1].edges[0].thread == "worker"'
}

poke() { printf '%b' "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none; }

test_damage_is_refused_or_survived() {
  local file steps claims offset status
  unpack_fixture
  file=$(echo version-1/*)
  steps=$(od -An -tu8 -j 160 -N 8 "$file") claims=$(od -An -tu8 -j 256 -N 8 "$file")
  cp "$file" bad.ondeck
  poke bad.ondeck 88 '\x02'
  expect 1 ondeck report bad.ondeck
  has err 'newer OnDeck, in check version 2'
  for offset in 92 {160..179..4} {256..275..4} $(seq $((steps + 64)) 2 $((steps + 95))) \
    $(seq $((claims + 32)) 4 $((claims + 127))); do
    cp "$file" bad.ondeck
    poke bad.ondeck "$offset" '\xfd\x7f'
    status=0
    timeout 60 ondeck report --all --ranks bad.ondeck >out 2>err || status=$?
    ((status == 0)) || has err 'corrupt'
    ((status <= 1)) || fail "status $status after damage at $offset"
  done
}

test_the_manual_names_every_key() {
  local word
  echo nothing >supp
  expect 66 ondeck check --json --all --ranks --suppress supp -o - -- "${INVERSION[@]}" '+c +d . +d +c . +e'
  for word in $(jq -r 'del(.. | .frames?, .processes?) | [paths[] | strings] | unique[]' out); do
    has "$SOURCE/docs/checking.md" "\`$word\`"
  done
}

run_tests
