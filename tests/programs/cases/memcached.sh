# shellcheck shell=bash disable=SC2154  # run-case and server.sh set the rest.
# shellcheck source=/dev/null
source "$here/server.sh"

# Sends its input, and prints the replies.
converse() {
  local connection
  exec {connection}<>"/dev/tcp/127.0.0.1/$port"
  { cat && printf 'quit\r\n'; } <&0 >&"$connection" &
  tr -d '\r' <&"$connection"
  exec {connection}>&-
}

# Every client adds to one item, and reads back items of its own.
client() {
  seq 20000 | awk -v client="$1" '{
    printf "incr total 1 noreply\r\nset %d:%d 0 0 %d noreply\r\n%d\r\n", client, $1, length($1), $1
    printf "get %d:%d\r\n", client, $1
  }' | converse | grep -vE '^(VALUE|END)' | cmp - <(seq 20000)
}

start_server memcached --listen=127.0.0.1 --port="$port" --threads=4 --user="$(id -un)"
expect "set" "$(printf 'set total 0 0 1\r\n0\r\n' | converse)" STORED
run_clients 8 client
expect "total" "$(printf 'incr total 0\r\n' | converse)" $((8 * 20000))
stop_server
