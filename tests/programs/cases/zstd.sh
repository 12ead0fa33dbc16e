# shellcheck shell=bash
# Small jobs, so that the input is enough for every thread.
expect_compressor_works zstd -T4 -B512K
