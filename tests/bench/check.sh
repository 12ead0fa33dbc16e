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
printf '%s\n' before '<!-- bench summary -->' stale '<!-- end -->' after >performance.md
printf '<!-- bench %s -->\n<!-- end -->\n' programs servers patterns waiters previous >performance-tables.md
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
expect performance-tables.md \
  '| 20.0 /s | not run | 4.00 | timeout | **2.00** (1.50-4.00) | 1.7 | yes (close) |'
expect performance-tables.md '| 2.2 | **no**: speed (close) | 0.50 of nsync, **behind** |'
expect performance.md 'timeout (&#60;b&#62;&#124;)'
expect patterns.svg '2.00×'
[[ $(grep -xE 'before|stale|after' performance.md | xargs) == 'before after' ]]

# Rows in which glibc has a rate, a CPU time, a fairness and waits of 1, for three rounds.
plant() { # RATE CPU JAIN WAIT ROW...
  local row heading
  heading=$(head -n 1 samples/barrier-2.tsv)
  for row in "${@:5}"; do
    {
      echo "$heading"
      for _ in 1 2 3; do
        printf '%s\tmeasured\t1\t%s\t%s\t%s\t1\t1\t1\t%s\t%s\n' glibc 1 1 1 1 1 ondeck "${@:1:4}" "$4"
      done
    } >"samples/$row.tsv"
  done
}
rm samples/{saturated-8,queue-light-8}.tsv
plant 0.98 1.09 0.91 2 pigz apache hammer
plant 1.5 1.4 1 1 zstd light-2
plant 1.2 1.4 1 1 node
plant 0.96 1 1 1 xz drain-10
plant 1 1 0.89 2 light-8
plant 4 1 1 1 sysbench-{mutex,threads} leveldb-{read,write} rocksdb-read sqlite cpython
plant 0.015625 1 1 1 jvm
plant 9 1 1 1 barrier-2
"$bench" "${publishing[@]}" --render
expect performance.md "missed: \`saturated-2\` (speed), \`light-8\` (fairness, p99.9), \`jvm\` (speed), \
\`node\` (CPU), \`xz\` (speed), \`drain-10\` (speed)."
expect performance.md 'among those, **2.00** (target 3.0, **missed**)'
expect performance.md 'validation programs, not run'
expect performance-tables.md '| Apache httpd | 1.00 s / 1.00 s | 1.00 s / 2.00 s |'
expect performance-tables.md '| xz | **validation** | 1.00 /s | **0.96** (0.96-0.96) |'
[[ $(grep -oE '>(Validation|Tuning|xz|pigz)' speedup.svg | xargs) == '>Validation >xz >Tuning >pigz' ]]

# Only a pattern can lose to the previous release, and that is not one of its targets.
if grep 'previous release' performance.md; then exit 1; fi
plant_previous() { # RATE ROW...
  local row
  for row in "${@:2}"; do
    printf 'previous\tmeasured\t1\t%s\t1\t1\t1\t1\t1\t1\t1\n' "$1"{,,} >>"samples/$row.tsv"
  done
}
plant_previous 1.04 hammer pigz light-8
"$bench" "${publishing[@]}" --render
expect performance.md "to the previous release: \`hammer\`."
expect performance-tables.md '| pigz | 1.04 | 0.98 | 1.00 | 1.09 | **0.94** (0.94-0.94) |'
expect performance-tables.md '| 1.04 | 0.98 | 1.00 | 1.09 | **0.94** (0.94-0.94), **loses** |'

# A third of the corpus is held out, and the two sets make up the whole.
[[ $(("$("$bench" --list validation | wc -l)" * 3)) -ge "$("$bench" --list programs | wc -l)" ]]
[[ $("$bench" --list tuning validation) == "$("$bench" --list programs)" ]]

# A stand-in for the patterns, which gives OnDeck each of RATES in turn. glibc has 100, and
# another build 200.
mkdir -p stand-in/tests/bench
cp "$bench" stand-in/tests/bench/
ln -s "${bench%/*}/../../libondeck.so" stand-in/
ln -s "${bench%/*}"/rival-*.so stand-in/tests/bench/
cat >stand-in/tests/bench/pattern <<'SCRIPT'
#!/usr/bin/env bash
read -ra rates <<<"$RATES"
ops=100
case $LD_PRELOAD in
*/other.so) ops=200 ;;
?*) echo "$BENCH_THREAD_FACTOR" >>runs && ops=${rates[$(wc -l <runs) % ${#rates[@]}]} ;;
esac
printf 'ops %s\nseconds 1\n' "$ops"
SCRIPT
chmod +x stand-in/tests/bench/pattern
takes_rounds() { # COUNT RATES ARGUMENTS...
  rm -f runs
  RATES=$2 stand-in/tests/bench/bench -q "${@:3}" single >output
  [[ $(wc -l <runs) == "$1" ]] || { cat output && exit 1; }
}
takes_rounds 5 '110 120'
takes_rounds 5 '80 90'
takes_rounds 15 '90 110'
takes_rounds 5 '90 110' --extra 0
cp stand-in/libondeck.so other.so
takes_rounds 15 '180 200' --previous other.so
takes_rounds 5 '150 150' --library other.so
expect output 'other.so 2.00x (2.00-2.00) cpu -x [ondeck is 0.75 of it, LOSES]'

# Threads are multiplied, but not on one core or in a crowd.
rm runs
RATES=100 stand-in/tests/bench/bench -q -r 1 --thread-factor 3 light-8 {pinned,crowd}-medium >output
[[ $(xargs <runs) == '3 1 1' ]]
BENCH_THREAD_FACTOR=0 bench=${bench%/*}/pattern refused 'needs 2 or more' queue 8

# Parts add up, but only on one machine.
RATES=150 stand-in/tests/bench/bench "${publishing[@]}" --previous other.so -r 1 drain-1000 >output
expect performance.md "to the previous release: \`hammer\`, \`drain-1000\`."
sed -i 's/cores/cores or more/' samples/machine.txt
refused 'from another machine' "${publishing[@]}" single

# A page or a sample file that is damaged changes nothing.
sed -i '/<!-- end -->/d' performance-tables.md
sed -i 's/Machine/Stale/' performance.md
cat performance*.md >original
refused 'no end marker' "${publishing[@]}" --render
echo 'ondeck' >>samples/uncontended.tsv
refused 'line 12 is damaged' "${publishing[@]}" --render
cat performance*.md | cmp - original

refused 'no row matches' -q nonesuch
ONDECK_SPIN=off refused 'unset ONDECK_SPIN' "${publishing[@]}" single
FAULT=open refused 'failed (pattern: wrong' -c glibc -l "$faulty" -r 20 -s 0.02 held-8
FAULT=shut refused 'timeout (still running' -c glibc -l "$faulty" --timeout 0.5 -s 0.005 single
