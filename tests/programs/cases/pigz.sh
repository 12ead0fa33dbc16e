# shellcheck shell=bash
expect_compressor_works pigz --no-name --processes 4 --blocksize 32
