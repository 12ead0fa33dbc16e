# shellcheck shell=bash disable=SC2154  # run.sh sets the rest.
# Servers under a client. The preload and the CPU time are the server's, and the client is on glibc.

# Returns once the server has made the file, which it does only when the address is its own.
start_server() { # FILE COMMAND...
  "${@:2}" &
  server=$!
  trap 'kill -KILL "$server"' EXIT
  until [[ -S $1 || -s $1 ]]; do
    kill -0 "$server" || fail "the server did not start"
    sleep 0.01
  done
}

stop_server() {
  trap - EXIT
  # A graceful stop takes seconds, and only the counters need one.
  if [[ -n ${ONDECK_STATS:-} ]]; then kill "$server"; else kill -KILL "$server"; fi
  wait "$server" 2>/dev/null || true
}

# Leaves the client's report in scratch/output.
run_client() { # REQUESTS COMMAND...
  local before
  before=$("$here/cpu-time" "$server")
  "${@:2}" >scratch/output || fail "$2 failed"
  echo "ops $1"
  "$here/cpu-time" "$server" | awk -v before="$before" '{ print "cpu_seconds", $1 - before }'
}

run_memcached() {
  # Port -1 has the kernel choose a free one, which the server then writes to this file.
  start_server scratch/port "${preload[@]}" MEMCACHED_PORT_FILENAME="$PWD/scratch/port" \
    memcached -l 127.0.0.1 -p -1 -U 0 -t 4 -u "$(id -un)"
  "$here/memcached-client" "$(awk '/^TCP INET:/ { print $3 }' scratch/port)" "$server" "$threads"
  stop_server
}

run_redis() {
  local requests
  requests=$(amount 50000)
  start_server scratch/socket "${preload[@]}" redis-server --port 0 --unixsocket socket \
    --dir scratch --save '' --appendonly yes --appendfsync everysec --logfile log
  run_client "$requests" redis-benchmark -s scratch/socket -c "$threads" -n "$requests" --csv incr n
  [[ $(redis-cli -s scratch/socket get n) == "$requests" ]] || fail "redis lost requests"
  awk -F '"' -v ops="$requests" 'NR == 2 {
    print "seconds", ops / $4 "\nmean_wait", $6 / 1e3 "\nwait_99", $14 / 1e3 }' scratch/output
  stop_server
}

run_apache() {
  local requests port page=/usr/share/common-licenses/BSD
  requests=$(amount 12000)
  port=$(perl -MIO::Socket -e 'print IO::Socket::INET->new(LocalAddr => "127.0.0.1")->sockport')
  cat >scratch/httpd.conf <<CONF
LoadModule mpm_event_module /usr/lib/apache2/modules/mod_mpm_event.so
LoadModule authz_core_module /usr/lib/apache2/modules/mod_authz_core.so
Listen 127.0.0.1:$port
ServerName localhost
User nobody
Group nogroup
PidFile pid
ErrorLog log
DocumentRoot ${page%/*}
MaxKeepAliveRequests 0
CONF
  start_server scratch/pid "${preload[@]}" /usr/sbin/apache2 -X -d "$PWD/scratch" -f httpd.conf
  run_client "$requests" ab -q -k -c 16 -n "$requests" -e scratch/times \
    "http://127.0.0.1:$port/${page##*/}"
  grep -q "^HTML transferred: *$((requests * $(stat -c %s $page))) bytes" scratch/output ||
    fail "apache sent other bytes than the page's"
  awk -v ops="$requests" '/^Requests per second/ { print "seconds", ops / $4 }
    /^Time per request.*\(mean\)/ { print "mean_wait", $4 / 1e3 }' scratch/output
  awk -F , '$1 == 99 { print "wait_99", $2 / 1e3 }' scratch/times
  stop_server
}

# The socket is in a private folder, and there is no other way in, so it needs no accounts.
start_mariadb() { # FOLDER PREFIX...
  start_server scratch/socket "${@:2}" /usr/sbin/mariadbd --no-defaults --datadir="$1" \
    --socket="$PWD/scratch/socket" --skip-networking --skip-grant-tables --user="$(id -un)" \
    --max-connections=$((threads + 12)) --table-open-cache=100 \
    --innodb-log-file-size=16M --innodb-buffer-pool-size=32M --log-error="$PWD/scratch/server.log"
}

oltp=(sysbench oltp_update_index --mysql-socket=scratch/socket --table-size=1000)

sql() {
  mariadb --no-defaults --socket=scratch/socket --skip-column-names -e "$1"
}

make_mariadb() {
  mkdir -p "$1/sbtest"
  start_mariadb "$1" env
  "${oltp[@]}" prepare && sql 'update sbtest.sbtest1 set k = 0; shutdown' && wait "$server" &&
    trap - EXIT
}

run_mariadb() {
  local requests
  requests=$(amount 8000)
  input mariadb
  cp -r "$input" scratch/db
  start_mariadb "$PWD/scratch/db" "${preload[@]}"
  run_client "$requests" "${oltp[@]}" --threads="$threads" --time=0 --events="$requests" \
    --percentile=99 run
  [[ $(sql 'select sum(k) from sbtest.sbtest1') == "$requests" ]] || fail "mariadb lost updates"
  awk '/total time:/ { print "seconds", $3 + 0 } /avg:/ { print "mean_wait", $2 / 1e3 }
    /99th percentile:/ { print "wait_99", $3 / 1e3 }' scratch/output
  stop_server
}
