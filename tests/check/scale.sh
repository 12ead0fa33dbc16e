#!/usr/bin/env bash
# Many locks, many instances, long cycles, and the limits.
# shellcheck source=tests/check/harness.sh
. "$(dirname "$0")/harness.sh"

test_instances_are_one_finding() {
  checked 66 check-scenes instances 5000
  holds out '(.cycles | length) == 1 and .limits == []'
}

test_a_long_cycle() {
  checked 66 check-scenes ring 300
  holds out '[.cycles[].edges | length] == [300]'
}

test_a_thousand_held() {
  checked 0 check-scenes deep 1000
  holds out '.excused + .warnings + .limits == []'
  checked 66 check-scenes deep_inversion 1000
  holds out '[.cycles[].edges | length] == [2] and .warnings + .limits == []'
}

test_too_many_held_is_reported() {
  checked 0 check-scenes deep 4100
  holds out '.warnings == [] and (.limits[0] | test("4,096"))'
}

test_short_lived_locks_reach_no_limit() {
  checked 66 check-scenes churn 150000
  holds out '(.cycles | length) == 2 and .limits == []'
  (($(<err) < 64)) || fail "it took $(<err) MiB"
  checked 66 check-scenes churn_destroying 70000
  holds out '(.cycles | length) == 2 and .limits == []'
}

test_too_many_living_locks_are_reported_and_spare_the_rare_orders() {
  checked 66 check-scenes crowd 140000
  holds out '[.cycles[].locks] == [["first", "second"]] and (.limits[0] | test("forgotten"))'
  has err 'forgotten'
}

test_many_chains_of_few_orders() {
  checked 0 check-scenes subsets 25000
  holds out '.excused + .warnings + .limits == []'
}

run_tests
