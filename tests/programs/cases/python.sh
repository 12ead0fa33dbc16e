# shellcheck shell=bash
# The GIL is a mutex and a condvar. Each system call hands it over, and so does its timed wait.
preloaded python3 - >output <<'PYTHON'
import os
from concurrent.futures import ThreadPoolExecutor


def add_up(start: int) -> int:
    os.stat(".")
    return sum(list(range(start, start + 1000)))


with ThreadPoolExecutor(8) as pool:
    print(sum(pool.map(add_up, range(0, 3_000_000, 1000))))
PYTHON
expect "sum" "$(<output)" $((3000000 * 2999999 / 2))
