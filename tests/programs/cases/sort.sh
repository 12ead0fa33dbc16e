# shellcheck shell=bash
# sort gives a thread no fewer than 128K lines.
scrambled_lines 600000 >input
expect_same_bytes sort --parallel=4 --buffer-size=256M input
