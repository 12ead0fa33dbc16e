# shellcheck shell=bash
# Sourced by each black-box test. A script defines test_* functions and ends with run_tests, which
# runs each in an empty folder, with the build's ondeck and subject first on PATH.
set -u

: "${BUILD:?the build folder}" "${SOURCE:?the source folder}"
PATH=$BUILD:$BUILD/tests/command:$PATH
export LC_ALL=C.UTF-8 TERM=xterm
unset LD_PRELOAD NO_COLOR XDG_RUNTIME_DIR "${!ONDECK_@}"
LIBRARY=$(realpath "$BUILD/libondeck.so")
export LIBRARY

fail() {
  echo "$*"
  tail -n 40 out err 2>/dev/null
  exit 1
}

# expect STATUS COMMAND...: leaves the command's streams in the files out and err.
expect() {
  local wanted=$1 status=0
  shift
  timeout -k 5 60 "$@" >out 2>err || status=$?
  ((status == wanted)) || fail "status $status, not $wanted: $*"
}

has() { [[ $(<"$1") == *"$2"* ]] || fail "$1 lacks: $2"; }
lacks() { [[ $(<"$1") != *"$2"* ]] || fail "$1 has: $2"; }
is() { [[ $(<"$1") == "$2" ]] || fail "$1 is '$(<"$1")', not '$2'"; }
holds() { jq -e "$2" "$1" >/dev/null || fail "untrue of $1: $2"; }
is_empty_folder() { [[ -z $(ls -A "$1") ]] || fail "$1 holds $(ls -A "$1")"; }

# refuses MESSAGE ARGUMENT...: a usage error that says this, and prints no result.
refuses() {
  local message=$1
  shift
  expect 2 ondeck "$@"
  has err "$message"
  is out ''
}

eventually() {
  local deadline=$((SECONDS + 30))
  until "$@"; do
    ((SECONDS < deadline)) || fail "never came true: $*"
    sleep 0.02
  done
}

is_dead() { ! grep -qs '^State:.[^ZX]' "/proc/$1/status"; }

# Runs a shell command on a terminal of its own, and leaves what that showed in out.
on_terminal() { SHELL=/bin/sh expect 0 script -qec "$1" /dev/null </dev/null; }

run_tests() {
  local name scratch failures=0
  scratch=$(mktemp -d)
  for name in $(compgen -A function test_); do
    mkdir -p "$scratch/$name/tmp"
    if (cd "$scratch/$name" && TMPDIR=$PWD/tmp "$name"); then
      echo "ok $name"
    else
      echo "FAILED $name"
      failures=$((failures + 1))
    fi
  done
  rm -rf "$scratch"
  ((failures == 0))
}
