# shellcheck shell=bash disable=SC2154  # run-case and server.sh set the rest.
# shellcheck source=/dev/null
source "$here/server.sh"

password=$(mktemp -u XXXXXXXXXXXXXXXX)
options=(--no-defaults --datadir="$scratch/data" --user="$(id -un)" --innodb-log-file-size=16M
  --innodb-flush-log-at-trx-commit=2)

sql() {
  mariadb --no-defaults --host=127.0.0.1 --port="$port" --user=tester --password="$password" \
    --skip-column-names bank "$@"
}

# Moves money between few accounts, so that transactions queue. Taking rows in order avoids deadlock.
client() {
  seq 500 | awk -v client="$1" '{
    from = ($1 * client) % 4 + 1
    printf "begin; update accounts set balance = balance - %d, moves = moves + 1 where id = %d;", $1, from
    printf "update accounts set balance = balance + %d where id = %d; commit;\n", $1, from + 1
  }' | sql
}

oltp() {
  sysbench oltp_read_write --mysql-host=127.0.0.1 --mysql-port="$port" --mysql-user=tester \
    --mysql-password="$password" --mysql-db=bank --table-size=5000 "$@" >>stderr
}

mariadb-install-db "${options[@]}" --skip-test-db --skip-name-resolve >>stderr 2>&1
cat >setup.sql <<SQL
create database bank;
grant all on bank.* to tester@'127.0.0.1' identified by '$password';
create table bank.accounts (id int primary key, balance bigint, moves int);
insert into bank.accounts select seq, 1000, 0 from bank.seq_1_to_5;
SQL
start_server mariadbd "${options[@]}" --bind-address=127.0.0.1 --port="$port" --skip-name-resolve \
  --socket="$scratch/socket" --init-file="$scratch/setup.sql"

run_clients 8 client
expect "money and moves" "$(sql -e 'select sum(balance), sum(moves) from accounts')" $'5000\t4000'
oltp prepare
oltp --threads=8 --events=2000 --time=60 run
expect "rows" "$(sql -e 'select count(*) from sbtest1')" 5000
expect "table check" "$(sql -e 'check table sbtest1 extended' | cut -f4)" OK
stop_server
