# shellcheck shell=bash
# Some tests want a child's stderr empty, so children keep the preload but print no counters.
run_tests() {
  preloaded python3 -c 'import os, runpy; del os.environ["ONDECK_STATS"]; runpy.run_module("test", run_name="__main__")' \
    --verbose3 "$@" >>stderr
}

# test_threading leaves a trace hook set, and CPython 3.11.2 then kills a thread that starts while
# another is installing it, on glibc too. The import tests would wait ten minutes for that thread.
run_tests test_thread test_threading_local test_threadsignals test_threadedtempfile test_queue \
  test_fork1 test_importlib.test_locks test_importlib.test_threaded_import
run_tests test_threading
expect "successes" "$(grep -cE '^(Tests result|Result): SUCCESS' stderr)" 2
