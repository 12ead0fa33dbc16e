#!/usr/bin/env bash
# Help, the man pages, the docs and the completion must agree with the tables in the code.
# shellcheck disable=SC2016 # Quoted variables are for the commands under test to expand.
# shellcheck source=tests/command/harness.sh
. "$(dirname "$0")/harness.sh"

subcommands() { ondeck --help | sed -n '/^Subcommands:/,/^$/s/^  \([a-z]*\) .*/\1/p'; }

# The flags under a heading of a subcommand's help, as "-r --runs" or "--json".
help_flags() {
  ondeck "$1" --help | sed -En "/^$2:/,/^\$/s/^  ((-.),|   ) (--[a-z-]+).*/\\2 \\3/p" |
    sed 's/^ //; /--help/d' | sort
}

# The flags that head paragraphs in a section of ondeck(1), in the same form.
man_flags() {
  awk -v name="$1" '/^\.S[HS] / { inside = substr($0, 5) == name }
    inside && previous == ".TP"; { previous = $0 }' "$SOURCE/docs/man/ondeck.1" |
    sed -E 's/\\-/-/g; s/^\.BR? (-. )?(", " )?(--[a-z-]+).*/\1\3/' | sort
}

# Leaves in out what completion offers for the last of these words.
offers() {
  local COMP_WORDS=(ondeck "$@") COMP_CWORD=$# COMPREPLY=()
  # shellcheck source=preload/command/completion.bash
  . "$SOURCE/preload/command/completion.bash"
  _ondeck
  printf '%s\n' "${COMPREPLY[@]}" | sort | xargs >out
}

test_help_and_version() {
  local name
  [[ $(subcommands | xargs) == 'run compare stat record report top check' ]] || fail "$(subcommands)"
  for name in '' $(subcommands); do
    expect 0 ondeck ${name:+"$name"} --help
    has out 'Examples:'
    lacks out $'\e'
    ! grep -E '.{81}' out || fail "help for '$name' is too wide"
  done
  expect 0 ondeck --version
  grep -Eqx 'ondeck [0-9]+\.[0-9]+\.[0-9]+' out || fail "no version"
  expect 1 sh -c 'ondeck --help >/dev/full'
}

test_ondeck_1_has_exactly_the_flags() {
  local name
  for name in $(subcommands); do
    grep -qx ".SS $name" "$SOURCE/docs/man/ondeck.1" || fail "ondeck(1) lacks $name"
    diff <(help_flags "$name" Options) <(man_flags "$name") || fail "ondeck(1) differs on $name"
  done
  tables | awk -F '\t' '$1 == "option" && $3 != "-" { print "--" $3 }' | sort >flags
  diff flags <(man_flags 'LIBRARY OPTIONS') || fail "ondeck(1) differs on the library's options"
  diff flags <(help_flags run 'Options for the library') || fail "help differs"
  expect 0 mandoc -T lint -W warning "$SOURCE"/docs/man/ondeck.[17]
}

test_ondeck_7_has_exactly_the_options_and_counters() {
  local kind name second accepts default page=$SOURCE/docs/man/ondeck.7
  while IFS=$'\t' read -r kind name second accepts default; do
    awk -v head=".B $name" '/^\.(TP|SH)/ { inside = 0 } inside { printf "%s ", $0 }
      $0 == head && previous == ".TP" { inside = 1 } { previous = $0 }' "$page" >"$name"
    if [[ $kind == counter ]]; then
      has "$name" "$second"
    else
      has "$name" "$accepts"
      [[ -z $default ]] || has "$name" "Default: $default."
    fi
  done < <(tables)
  while read -r name; do
    [[ -e $name ]] || fail "ondeck(7) has $name, which the library lacks"
  done < <(sed -n '/^\.RS/,/^\.RE/d; /^\.TP/{n; s/^\.B //p}' "$page")
}

test_the_docs_name_every_flag_and_key() {
  local word
  for word in $(help_flags compare Options); do has "$SOURCE/docs/compare.md" "\`$word"; done
  for word in $(help_flags stat Options); do has "$SOURCE/docs/usage.md" "\`$word"; done
  expect 0 ondeck compare --json -r 1 -m '\d' -- echo 1
  for word in $(jq -r 'del(.counters[]?) | [paths[] | strings] | unique[]' out); do
    has "$SOURCE/docs/compare.md" "\`$word\`"
  done
  expect 0 ondeck stat --json -o - -- true
  for word in $(jq -r '., .rates | keys[]' out); do has "$SOURCE/docs/usage.md" "\`$word\`"; done
}

test_completion() {
  local name
  offers ''
  is out "$(subcommands | sort | xargs)"
  for name in $(subcommands); do
    offers "$name" --
    is out "$({ help_flags "$name" 'Options.*' && echo --help; } | grep -o -- '--.*' | sort | xargs)"
  done
  offers run --queue ''
  is out "$(tables | awk -F '\t' '$3 == "queue" { print $4 }' | sed -E 's/, | or /\n/g' | sort | xargs)"
  offers run --queue = li
  is out lifo
  offers compare --sweep spin = off -r 3 --lo
  is out --lower-is-better
  offers report --format ''
  for name in $(<out); do ondeck report --help | grep -qw "$name" || fail "no format $name"; done
  offers run --stats -- subject-st
  is out subject-static
  touch 'a file'
  offers compare --input a
  is out 'a file'
  offers run subject --que
  is out ''
}

run_tests
