# shellcheck shell=bash disable=SC2154  # run.sh sets the rest.
# The files that the programs read. Each is made once, and then kept.

# Sets `input` to the path of the file, which make_NAME makes if it is NAME or NAME.TYPE.
input() {
  once "$inputs/$1" "make_${1%.*}" "$inputs/$1"
  input=$inputs/$1
}

# What every Debian system has: the files of the essential packages, and of the C library.
make_tree() {
  mkdir "$1"
  dpkg-query -W -f '${Essential} ${binary:Package}\n' | awk '$1 == "yes" { print $2 }' |
    xargs dpkg -L libc6 | grep '^/' | xargs -d '\n' realpath -m | grep '^/usr/' | sort -u |
    tar -c --no-recursion --ignore-failed-read -T - | tar -x -C "$1"
}

make_squashfs() {
  input tree && mksquashfs "$input" "$1" -comp lz4 -b 4k
}

# Lines in no order, 7 MB in all.
make_text() {
  awk 'BEGIN { for (i = 0; i < 400000; i++) print i * 7919 % 1000003, "line", i % 977 }' >"$1"
}

# 20,000 files of 20 lines.
make_leaves() {
  mkdir "$1"
  input text && split -l 20 -a 4 "$input" "$1/"
}

make_video() {
  ffmpeg -v error -f lavfi -i testsrc2=s=352x288 -frames 100 -pix_fmt yuv420p "$1"
}

make_picture() {
  ffmpeg -v error -f lavfi -i mandelbrot=s=1280x960 -frames 1 "$1"
}

make_film() {
  input video.y4m && x264 -o "$1" "$input"
}
