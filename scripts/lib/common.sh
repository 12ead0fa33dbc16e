# shellcheck shell=bash
# What the demo, package and test scripts share. Source it.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck disable=SC2034  # For the scripts that source this.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/ondeck
toolchain=(gcc libc6-dev meson ninja-build)

die() {
  echo "${0##*/}: $*" >&2
  exit 2
}

heading() {
  printf '\n== %s\n' "$*"
}

# A script's header comment is its help.
usage() {
  sed -n '1d; /^#/!q; s/^# \{0,1\}//p' "$0"
}

take_no_arguments() {
  case ${1:-} in
    '') ;;
    -h | --help) usage; exit ;;
    *) die "unknown argument '$1'; see --help" ;;
  esac
}

# is_one_of WORD CHOICE...
is_one_of() {
  local choice
  for choice in "${@:2}"; do
    [[ $1 != "$choice" ]] || return 0
  done
  return 1
}

# Prints the names in package lists, which have one a line and # comments.
listed_packages() {
  sed 's/#.*//' "$@" | xargs -r -n1 | sort -u
}

install_listed() {
  local packages
  mapfile -t packages < <(listed_packages "$@")
  "$top/scripts/install-packages" "${packages[@]}"
}

# Runs a command, and shows its output only if it fails.
silently() {
  local output status=0
  output=$("$@" 2>&1) || status=$?
  ((status == 0)) || echo "$output" >&2
  return "$status"
}

# configure FOLDER [MESON OPTION...]: also redoes the checks, as packages may have come since.
configure() {
  local again=()
  [[ ! -f $1/build.ninja ]] || again=(--reconfigure)
  silently meson setup "${again[@]}" "${@:2}" "$1" "$top"
}

# Sets $library to the absolute path of $1 or, if that is empty, of an up-to-date build.
choose_library() {
  library=$1
  if [[ -z $library ]]; then
    "$top/scripts/install-packages" "${toolchain[@]}"
    [[ -f $top/build/build.ninja ]] || configure "$top/build"
    silently ninja -C "$top/build" libondeck.so
    library=$top/build/libondeck.so
  fi
  [[ -f $library ]] || die "no such library: $library"
  library=$(realpath "$library")
  # The loader only warns about a preload that it cannot use, and every test would pass on glibc.
  [[ $(env ONDECK_VERBOSE=1 LD_PRELOAD="$library" true 2>&1) == ondeck:* ]] ||
    die "$library does not load as OnDeck"
}

# run_each FUNCTION NAME...: calls it with every name, whatever fails, and sums up.
run_each() {
  local name status failed=()
  for name in "${@:2}"; do
    heading "$name"
    # Inside a condition, the function would run on past its own errors.
    set +e
    (set -e; "$1" "$name")
    status=$?
    set -e
    ((status == 0)) || failed+=("$name")
  done
  heading "$(($# - 1 - ${#failed[@]})) of $(($# - 1)) passed${failed[*]:+; failed: ${failed[*]}}"
  ((${#failed[@]} == 0))
}

# Everything that the library and the command need to build and run, and any more packages named.
install_product_packages() {
  install_listed "$top"/preload/*/packages <(printf '%s\n' "${toolchain[@]}" "$@")
}
