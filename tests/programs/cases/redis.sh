# shellcheck shell=bash disable=SC2154  # run-case and server.sh set the rest.
# shellcheck source=/dev/null
source "$here/server.sh"

ask() {
  redis-cli -h 127.0.0.1 -p "$port" "$@"
}

load() {
  redis-benchmark -h 127.0.0.1 -p "$port" -q -c 16 -P 8 -n 40000 "$@" >/dev/null
}

# Redis locks in its I/O threads, in the threads that sync and free, and in jemalloc. It saves from
# a forked child.
options=(--bind 127.0.0.1 --port "$port" --io-threads 2 --appendonly yes --save '')
start_server redis-server "${options[@]}"
for _ in 1 2 3; do
  load incr total
  load -r 100000 sadd members __rand_int__
  ask bgrewriteaof >/dev/null
  expect "unlink" "$(ask unlink members)" 1
done
expect "total" "$(ask get total)" 120000
stop_server

start_server redis-server "${options[@]}"
while [[ $(ask ping) == LOADING* ]]; do sleep 0.1; done
expect "total after a restart" "$(ask get total)" 120000
stop_server
