# shellcheck shell=bash
# Some tests want a child's stderr empty, so children keep the preload but print no counters.
preloaded python3 -c 'import os, runpy; del os.environ["ONDECK_STATS"]; runpy.run_module("test", run_name="__main__")' \
  --verbose3 test_thread test_threading test_threading_local test_threadsignals \
  test_threadedtempfile test_queue test_fork1 test_importlib.test_locks \
  test_importlib.test_threaded_import >>stderr
grep -qE '^(Tests result|Result): SUCCESS' stderr || fail "CPython did not report success"
