# shellcheck shell=bash
events() {
  awk '/total number of events:/ { print $NF }'
}

expect "threads that finished the mutex test" \
  "$(preloaded sysbench mutex --threads=8 --mutex-num=1 --mutex-locks=200000 --mutex-loops=0 run | events)" 8
expect "events of the threads test" \
  "$(preloaded sysbench threads --threads=8 --thread-locks=2 --thread-yields=5 --events=200 --time=0 run | events)" 200
(($(counter contended_acquires) > 0)) || fail "no lock call found its mutex taken"
