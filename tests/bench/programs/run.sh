#!/usr/bin/env bash
# Runs one row of the corpus, checks its result, and prints its figures as the patterns do.
#   BENCH_PRELOAD  the library for the program under test, and for nothing else
#   BENCH_SECONDS  about how long to run
#   BENCH_DATA     a private folder for databases and results
#   BENCH_INPUTS   a folder that keeps the inputs (default: the same)
#   BENCH_THREAD_FACTOR  multiplies the threads of the rows that have 8
#   BENCH_RECORD   if set, record a contention profile
#   BENCH_STANDBY  if set, stand by to record one
#   BENCH_CHECK    if set, check the order of locks, into scratch/recording
#   BENCH_HELGRIND if set, run under Helgrind, with a tenth of the work
set -euo pipefail
export LC_ALL=C BENCH_SECONDS=${BENCH_SECONDS:-1}

here=$(cd "$(dirname "$0")" && pwd)
row=${1:-} threads=$((8 * ${BENCH_THREAD_FACTOR:-1}))
cd "${BENCH_DATA:?must name a folder}"
inputs=${BENCH_INPUTS:-$PWD}
rm -rf scratch
mkdir -p scratch "$inputs"

preload=(env "LD_PRELOAD=${BENCH_PRELOAD:-}")
[[ -z ${BENCH_RECORD:-} ]] || preload+=("ONDECK_RECORD=$PWD/scratch/recording")
[[ -z ${BENCH_STANDBY:-} ]] || preload+=(ONDECK_STANDBY=1)
[[ -z ${BENCH_CHECK:-} ]] || preload+=("ONDECK_CHECK=$PWD/scratch/recording")
if [[ -n ${BENCH_HELGRIND:-} ]]; then
  preload+=(valgrind --tool=helgrind --fair-sched=yes --history-level=none --log-file=/dev/null)
  BENCH_SECONDS=$(awk -v seconds="$BENCH_SECONDS" 'BEGIN { print seconds / 10 }')
fi

# shellcheck source-path=SCRIPTDIR
{
  source "$here/measure.sh"
  source "$here/inputs.sh"
  source "$here/runtimes.sh"
  source "$here/servers.sh"
}

# shellcheck disable=SC2016  # A quoted command is expanded by the shell that runs it.
case $row in
sysbench-mutex)
  locks=$(amount $((32000000 / threads)))
  run_sysbench $((locks * threads)) $threads mutex --mutex-num=1 --mutex-loops=0 \
    --mutex-locks="$locks"
  ;;
sysbench-threads)
  events=$(amount 2000)
  run_sysbench "$events" "$events" threads --thread-locks=2 --thread-yields=100 --events="$events"
  ;;
leveldb-read)
  once leveldb "$here/leveldb" fill leveldb 1
  "${preload[@]}" "$here/leveldb" read leveldb $threads
  ;;
leveldb-hot)
  once leveldb "$here/leveldb" fill leveldb 1
  "${preload[@]}" "$here/leveldb" read-hot leveldb $threads
  ;;
leveldb-write) "${preload[@]}" "$here/leveldb" write scratch/db $threads ;;
rocksdb-read)
  reads=$(amount $((400000 / threads)))
  once rocksdb db_bench --db=rocksdb --benchmarks=fillseq,compact --num=100000 \
    --compression_type=none
  run_db_bench readrandom "$reads" --db=rocksdb --use_existing_db --num=100000 --reads="$reads" \
    --cache_numshardbits=0 --cache_size=$((256 << 20))
  grep -q "($reads of $reads found)" scratch/output || fail "db_bench missed keys"
  ;;
rocksdb-fill)
  writes=$(amount $((120000 / threads)))
  run_db_bench fillrandom "$writes" --db=scratch/db --num="$writes"
  ;;
sqlite) "${preload[@]}" "$here/sqlite" $threads ;;
cpython) run_cpython ;;
tcl) run_tcl ;;
jvm)
  once jvm compile_java
  # The optimising compiler would still be at work, on the same cores, in so short a run.
  "${preload[@]}" java -XX:TieredStopAtLevel=1 -cp . Tasks "$BENCH_SECONDS"
  ;;
pigz) run_compressor "$(amount 8000000)" pigz -c -n -p $threads ;;
zstd) run_compressor "$(amount 6000000)" zstd -c -q -9 -B1M -T$threads ;;
node) run_node ;;
memcached) run_memcached ;;
tokyo-hash) checked tchmttest write -rnd scratch/result.tch $threads $((80000 / threads)) ;;
kyoto-cache) checked kccachetest order -th 2 -rnd 100000 ;;
kyoto-tree) checked kctreetest wicked -th $threads scratch/result.kct $((80000 / threads)) ;;
kyoto-wicked) checked kccachetest wicked -th $threads -it 1 $((480000 / threads)) ;;
kyoto-hash) checked kchashtest order -th $threads -rnd scratch/result.kch $((120000 / threads)) ;;
kyoto-grass) checked kcgrasstest order -th 4 -rnd 30000 ;;
tokyo-tree) checked tcbmttest typical scratch/result.tcb $threads $((40000 / threads)) ;;
tokyo-table) checked tctmttest typical scratch/result.tct 4 2500 ;;
openssl-digest) "${preload[@]}" "$here/openssl" digest $threads ;;
openssl-tls) "${preload[@]}" "$here/openssl" handshake $threads ;;
python-executor) run_python_executor ;;
python-queues) run_python_queues ;;
python-processes) run_python_processes ;;
node-crypto) run_node_crypto ;;
mariadb) run_mariadb ;;
redis) run_redis ;;
apache) run_apache ;;
node-deflate) run_node_deflate ;;
ruby) run_ruby ;;
perl) run_perl ;;
guile) run_guile ;;
x264) input video.y4m && same x264 --quiet --no-progress --threads $threads \
  -o scratch/result.264 "$input" ;;
x265) input video.y4m && same x265 --log-level none --no-progress --preset ultrafast \
  --pools $threads --frame-threads 2 -o scratch/result.265 "$input" ;;
vp9) input video.y4m && same vpxenc -q --codec=vp9 --rt --cpu-used=5 --threads=2 --row-mt=1 \
  --ivf -o scratch/result.ivf "$input" ;;
ffmpeg) input film.264 && same ffmpeg -v error -threads $threads -i "concat:$input|$input|$input" \
  -filter_threads 4 -vf hflip,yadif -f framecrc - ;;
openjpeg) input picture.ppm && same sh -c 'opj_compress "$@" >/dev/null' - -threads $threads \
  -b 16,16 -i "$input" -o scratch/result.j2k ;;
mksquashfs)
  input tree
  once tree-copy cp -a "$input" tree-copy # A disk's file system would hide the lock's cost.
  same mksquashfs tree-copy scratch/result -noappend -comp lz4 -b 4k -processors $threads \
    -quiet -no-progress -mkfs-time 0
  ;;
unsquashfs) input squashfs && same unsquashfs -q -n -p 1 -d scratch/result "$input" ;;
xz) input text && same xz -c -3 -T2 --block-size=64KiB "$input" ;;
lbzip2) input text && same lbzip2 -c -1 -n $threads "$input" "$input" ;;
git-grep) input leaves && same git -C "$input" grep --no-index --threads=$threads -c 'line 9' ;;
sort) input text && same sort -n --parallel=$threads -S 200M "$input" "$input" ;;
tar-pipeline) input tree && same bash -o pipefail -c \
  'tar -c -C "$0" . | zstd -1 -B512K -T2 | zstd -d | cksum' "$input" ;;
bzip-pipeline) input text && same bash -o pipefail -c \
  'pbzip2 -c -1 -b1 -p4 "$0" | pbzip2 -d -p2 | cksum' "$input" ;;
*) fail "no such program" ;;
esac

if [[ -n ${BENCH_RECORD:-}${BENCH_CHECK:-} ]]; then
  compgen -G 'scratch/recording/*' >/dev/null || fail "nothing was recorded"
fi
