# shellcheck shell=bash disable=SC2154  # run-case sets the rest.
# For cases that run a server under the preload, on 127.0.0.1:$port, with clients on plain glibc.

port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')

# Returns once this very process listens on the port, so no load can reach another server.
start_server() {
  "${preload[@]}" "$@" >>"$scratch/stderr" 2>&1 &
  server=$!
  for _ in {1..600}; do
    [[ $(ss -Hltnp "src 127.0.0.1:$port") != *"pid=$server,"* ]] || return 0
    kill -0 "$server" 2>/dev/null || fail "$1 exited before it listened"
    sleep 0.1
  done
  fail "$1 did not listen within a minute"
}

stop_server() {
  kill -TERM "$server"
  wait "$server" || fail "the server exited with status $?"
}

# run_clients COUNT FUNCTION: side by side, each given its number.
run_clients() {
  local client clients=()
  for client in $(seq "$1"); do
    "$2" "$client" &
    clients+=($!)
  done
  for client in "${clients[@]}"; do
    wait "$client" || fail "a client exited with status $?"
  done
}
