# shellcheck shell=bash
# A small memtable keeps flushes and compactions going, and one cache shard makes readers collide.
bench=(db_bench --threads=8 --num=10000 --seed=1 --write_buffer_size=1048576 --cache_numshardbits=0
  --compression_type=none)

"${bench[@]}" --db=on-glibc --benchmarks=fillseq >/dev/null 2>&1
preloaded "${bench[@]}" --db=on-ondeck --benchmarks=fillseq,readrandom,readwhilewriting >output
expect "read benchmarks that found every key" "$(grep -c '(10000 of 10000 found)' output)" 2

keys() {
  ldb --db="$1" scan --hex --no_value
}
expect "keys stored" "$(keys on-ondeck | wc -l)" 10000
cmp <(keys on-glibc) <(keys on-ondeck) || fail "the keys differ from those stored on glibc"
expect "consistency" "$(ldb --db=on-ondeck checkconsistency)" OK
