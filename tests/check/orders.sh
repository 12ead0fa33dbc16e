#!/usr/bin/env bash
# Which orders are cycles, which are excused, and the warnings. script.c explains the notation.
# shellcheck source=tests/check/harness.sh
. "$(dirname "$0")/harness.sh"

test_cycles_are_shortest_and_reported_once() {
  finds '' '+a +b .' '+a +b +c .' '+b +c .'
  finds ab '+a +b . +a +b .' '+b +a .' '+b +a .' '+a +b .'
  finds ab '+a ~b .' '+b ~a .'
  finds ab '?a +b .' '?b +a .'
  finds abcde '+a +b .' '+b +c .' '+c +d .' '+d +e .' '+e +a .'
  finds 'ab cd' '+a +b . +c +d .' '+b +a . +d +c .'
  finds 'ab ac' '+a +b . +a +c .' '+b +a . +c +a .'
  finds 'ac [gate]' '+a +b +c .' '+c +a .'
  finds 'ac [overlap]' '+a +b .' '+b +c .' '+a +c .' '+c +a .'
  finds abc '+a +b -a +c -b -c' '+c +a .'
  finds '' '+a -a +b -b' '+b +a .'
}

test_one_thread_is_no_deadlock() {
  finds '[one thread]' '+a +b . +b +a .'
  finds '[one thread]' '+a +b . +b +c . +c +a .'
  finds ab '+a +b . +b +a .' '+a +b .'
  holds out '.cycles[0].edges | .[0].tid != .[1].tid'
}

test_gates() {
  finds '[gate]' '+g +a +b .' '+g +b +a .'
  holds out '.excused[0].message | test("lock_g")'
  finds '[gate]' '+c +g +a +b . +g +d +a +b .' '+g +e +b +a .'
  finds '[gate]' '+g +a +b .' '+g +b +c .' '+c +a .'
  finds ab '+g +a +b .' '+c +b +a .'
  finds ab '+g +a +b . +g +a +b . +a +b .' '+g +b +a .'
  finds ab '+g +a +b .' '+g +b +a .' '+g +a +b .' '+g +a -g +b -b -a'
  finds ab '+g +a +b . zg' '+g +b +a .'
  # The way through b is gated, and the one through d is not.
  finds 'acde [gate]' '+g +a +b .' '+g +b +c .' '+a +d .' '+d +c .' '+c +e .' '+e +a .'
}

test_try_calls() {
  finds '[try]' '+a ?b .' '+b +a .'
  finds ab '+a ?b . +a +b .' '+b +a .'
  finds 'ac [try]' '+a ?b +c .' '+c +a .'
}

test_a_new_lock_has_no_history() {
  local renewal
  for renewal in 'db ib' ib zb 'db zb'; do
    finds '' '+a +b .' "$renewal" '+b +a .'
    finds ab '+a +b .' '+b +a .' "$renewal" '+a +b .'
    finds ab '+a +b .' "$renewal" '+b +a .' '+a +b .'
  done
  finds '[ended]' '+a +b .' '+b +c . db' '+c +a .'
  finds '' '+a ia +b -b' '+b +a .'
}

test_every_kind_of_mutex() {
  local kind
  for kind in errorcheck recursive robust shared priority shared-cond; do
    KIND=$kind finds 'ab [condvar wait while holding]' '+a +b ca .' '+a +b .' '+c +d . dd id' '+d +c .'
  done
  ONDECK_REPLACE=none finds 'ab [condvar wait while holding]' '+a +b ca .' '+a +b .' '+c +d . zd' '+d +c .'
  checked 66 check-scenes c11
  holds out '[.cycles[].locks] == [["c11_first", "c11_second"]]'
}

test_recursion_is_no_edge() {
  KIND=recursive finds '' '+a +b +a .' '+a +a +b .'
  KIND=recursive finds ab '+a +a -a +b -b -a' '+b +a .'
  KIND=errorcheck finds '' '+a +b +a .' '+a +b .'
}

test_read_locks() {
  local families
  for families in all none; do
    export ONDECK_REPLACE=$families
    finds qr '+q +r .' '+r +q .'
    finds qr '<q +r .' '<r +q .'
    finds '[readers]' '<q <r .' '<r <q .' '+q . +r .'
    finds '[readers]' '<r +a .' '+a <r .'
    finds ar '+r +a .' '+a <r .'
    finds aw '<w +a .' '+a <w .'
    finds '[try]' '+r +a .' '+a (r .'
    finds '' '<r +a <r .' '<r +a .'
    finds '' '+q +r . zr' '+r +q . dq iq' '+q +r .'
    finds '[recursive read lock]' '<w <w . <w (w .'
    finds '[unlock by non-holder]' '&<r | |' '&| -r |'
  done
}

test_only_a_writer_makes_a_gate_of_an_rwlock() {
  finds ab '<r +a +b .' '<r +b +a .'
  finds '[gate]' '+r +a +b .' '+r +b +a .'
  finds '[gate]' '+r +a +b .' '<r +b +a .'
  finds ab '+r +a +b . <r +a +b .' '<r +b +a .'
}

test_warnings() {
  finds '' '+a ca .' '+a +b -b ca -a'
  finds '[condvar wait while holding]' '+a +b cb cb .' '+a +b cb .'
  holds out '.warnings[0] | .held.name == "lock_a" and .lock.name == "lock_b"'
  KIND=recursive finds '[condvar wait while holding]' '+a +a ca .'
  finds '[exit while holding]' '+a'
  finds '[unlock by non-holder]' '-a'
  # After the other's unlock, a is not held when b is taken.
  finds '[unlock by non-holder]' '&+a | | +b -b' '&| -a | +b +a .'
  holds out '.warnings[0] | .held.tid != .tid'
  KIND=errorcheck finds 'ab [unlock by non-holder]' '+b +a .' '&+a | | +b .' '&| -a |'
  checked 0 check-scenes tidy_exits
  holds out '.warnings == []'
}

test_forks() {
  finds ab fork '+a +b .' '+b +a .'
  finds ab '+a +b .' '+a +b .' fork '+a +b .' '+b +a .'
  finds '' '+a +b .' fork '+b +a .'
  KIND=robust finds '' '+a +b .' fork '+b +a .'
  finds xx '+x +y .' fork '+y +x .'
  holds out '.cycles[0].edges | .[0].pid != .[1].pid'
  finds '' '+a +b f .'
  finds '' '+a +b f ia zb +c cc -c'
  checked 66 check-scenes children 3
  holds out '(.cycles | length) == 1 and (.processes | length) == 4'
}

test_stacks_name_the_lines_that_locked() {
  local lines
  lines=$(grep -n 'ward takes' "$SOURCE/tests/check/scenes.c" | cut -d : -f 1 | xargs | tr ' ' ,)
  checked 66 check-scenes inversion
  holds out "[.cycles[].edges[] | .held, .taken | .frames[0].source | sub(\".*:\"; \"\") | tonumber] == [$lines]"
  holds out '.cycles[0].edges[1].held.stack[:2] == ["take_second", "backward"]'
}

test_cxx() {
  checked 66 check-bank transfer
  holds out '(.cycles | length) == 1 and all(.cycles[0].edges[] | .held, .taken; .stack | index("bank::transfer"))'
  checked 0 check-bank scoped
  holds out '[.excused[].reason] == ["try"]'
  checked 0 check-bank reuse
  holds out '.excused == []'
  checked 0 check-bank wait
  holds out '[.warnings[].held.name] == ["bank::ledger"]'
  checked 0 check-bank readers
  holds out '[.excused[].reason] == ["readers"]'
  checked 66 check-bank writer
  holds out '[.cycles[].locks] == [["bank::ledger", "bank::rates"]]'
}

test_ranks() {
  finds '[one thread]' '+b +c . +a +b . +a +c . +c +d . +d +c . +d +e . +g .'
  holds out '[.ranks[] | "\(.rank)\(.name[5:])\(if .tangled then "!" else "" end)"] == ["1a", "2b", "3c!", "3d!", "4e"]'
}

run_tests
