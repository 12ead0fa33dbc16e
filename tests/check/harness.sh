# shellcheck shell=bash
# shellcheck source=tests/command/harness.sh
. "$(dirname "$0")/../command/harness.sh"
PATH=$BUILD/tests/check:$PATH

# checked STATUS COMMAND...: leaves the whole JSON report in out.
checked() { expect "$1" ondeck check --json --all --ranks -o - -- "${@:2}"; }

# finds SUMMARY THREAD...: runs the script. The summary has each cycle's locks, such as "ab", then each
# excuse and each warning in brackets.
finds() {
  local wanted=$1 found
  shift
  checked "$([[ $wanted == [a-z]* ]] && echo 66 || echo 0)" check-script "$@"
  found=$(jq -r '[(.cycles[].locks | map(if test("^lock_") then .[5:] else "x" end) | sort | add),
    "[\(.excused[].reason, .warnings[].kind, .limits[])]"] | join(" ")' out)
  [[ $found == "$wanted" ]] || fail "found '$found', not '$wanted', in: ${KIND-} $*"
}
