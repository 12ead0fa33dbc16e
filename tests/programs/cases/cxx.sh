# shellcheck shell=bash disable=SC2154  # run-case sets $here.
# Meson passes the program that it built.
if [[ -z ${CXX_LOCKS:-} ]]; then
  CXX_LOCKS=./cxx-locks
  g++ -std=c++17 -O2 -pthread "$here/cxx_locks.cpp" -o "$CXX_LOCKS"
fi
expect_same_bytes "$CXX_LOCKS"
