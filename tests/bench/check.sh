#!/usr/bin/env bash
# Tests the instrument: its statistics, its page, and its handling of locks that are broken.
set -euo pipefail
bench=$1 faulty=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

expect() { # FILE TEXT
  grep -qF -- "$2" "$1" || {
    echo "Expected '$2' in:" && cat "$1"
    exit 1
  }
}

refused() { # TEXT ARGUMENTS...
  if "$bench" "${@:2}" >output 2>&1; then
    echo "Expected a failure from: ${*:2}"
    exit 1
  fi
  expect output "$1"
}

publishing=(--docs . --samples samples)
printf '%s\n' before '<!-- bench summary -->' stale '<!-- end -->' '<!-- bench patterns -->' \
  '<!-- end -->' after >performance.md
refused 'no samples' "${publishing[@]}" --render

# Every contender runs and passes the workloads' checks.
"$bench" "${publishing[@]}" -r 1 -s 0.005 --timeout 20 saturated-8 queue-light-8 barrier-2 >output
[[ $(cat samples/*.tsv | grep -c $'\tmeasured\t') == 15 ]] || { cat output && exit 1; }

# The median of the paired ratios is 2, while the ratio of the medians would be 3.
{
  head -n 1 samples/barrier-2.tsv | cut -f 1-9 # An older file, without the percentiles.
  printf 'glibc\tmeasured\t1\t%s\t1\t1\t1\t1\t1\n' 10 20 30
  printf 'nsync\tmeasured\t1\t%s\t1\t1\t1\t1\t1\n' 40 80 120
  printf 'abseil\ttimeout\t1\t<b>|\n'
  printf 'ondeck\tmeasured\t1\t%s\t1\t1\t1\t1\t1\n' 60 20 60
} | tee samples/uncontended.tsv >samples/saturated-2.tsv
"$bench" "${publishing[@]}" --render
expect performance.md '| 20.0 /s | not run | 4.00 | timeout | **2.00** (1.50-4.00) | 1.7 | yes |'
expect performance.md '| 2.2 | **no** | 0.50 of nsync, **behind** |'
expect performance.md 'timeout (&#60;b&#62;&#124;)'
expect patterns.svg '2.00×'
[[ $(grep -xE 'before|stale|after' performance.md | xargs) == 'before after' ]]

# A page or a sample file that is damaged changes nothing.
sed -i '/<!-- end -->/d' performance.md
cp performance.md original
refused 'no end marker' "${publishing[@]}" --render
echo 'ondeck' >>samples/uncontended.tsv
refused 'line 12 is damaged' "${publishing[@]}" --render
cmp performance.md original

refused 'no row matches' -q nonesuch
ONDECK_SPIN=off refused 'unset ONDECK_SPIN' "${publishing[@]}" single
FAULT=open refused 'failed (pattern: wrong' -c glibc -l "$faulty" -r 20 -s 0.02 held-8
FAULT=shut refused 'timeout (still running' -c glibc -l "$faulty" --timeout 0.5 -s 0.005 single
