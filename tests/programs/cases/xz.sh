# shellcheck shell=bash
# Small blocks, so that the input is enough for every thread.
expect_compressor_works xz -T4 -0 --block-size=128KiB
