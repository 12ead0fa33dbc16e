#!/usr/bin/env bash
# meson install, and how the command finds its library afterwards.
# shellcheck disable=SC2016 # Quoted variables are for the commands under test to expand.
# shellcheck source=tests/command/harness.sh
. "$(dirname "$0")/harness.sh"

# Moves an installation to this folder, and sets $command.
install_at() {
  DESTDIR=$PWD/stage expect 0 meson install -C "$BUILD" --no-rebuild
  mv stage "$1"
  command=$(find "$PWD/$1" -type f -name ondeck -perm -u+x)
}

# The library that the given ondeck really loads into a program must be the one under this folder.
loads_from() {
  expect 0 env -C / "$1" run -- cat /proc/self/maps
  is err ''
  has out "$(find "$(pwd -P)/$2" -name libondeck.so)"
}

test_a_moved_installation_works_through_links() {
  local file
  install_at moved
  for file in libondeck.so man1/ondeck.1 man7/ondeck.7 bash-completion/completions/ondeck; do
    [[ $(find moved -path "*/$file") ]] || fail "$file was not installed"
  done
  loads_from "$command" moved
  mkdir links
  ln -s "$command" links/first
  ln -s first links/second
  PATH=$PWD/links:$PATH loads_from second moved

  find moved -name libondeck.so -delete
  expect 125 "$command" run -- true
  has err 'cannot find libondeck.so'
}

test_a_path_that_ld_preload_cannot_hold() {
  local folder
  for folder in 'a b' a:b '$LIB'; do
    mkdir "$folder"
    cp "$BUILD/ondeck" "$LIBRARY" "$folder"
    loads_from "$PWD/$folder/ondeck" "$folder"
    loads_from "$PWD/$folder/ondeck" "$folder"
  done
  [[ $(find tmp -type l | wc -l) == 3 ]] || fail "not one link for each library"

  # A folder that others can write to is passed over.
  cp -a tmp open
  chmod 777 open/*
  XDG_RUNTIME_DIR=$PWD/open expect 0 'a b/ondeck' run -- printenv LD_PRELOAD
  has out "$PWD/tmp/"
}

test_a_missing_dependency_leaves_the_library() {
  export PKG_CONFIG_LIBDIR=$PWD/tmp PKG_CONFIG_PATH='' CMAKE=false
  expect 0 meson setup auto "$SOURCE"
  has out 'without the ondeck command'
  expect 0 meson introspect --targets auto
  holds out 'any(.[]; .type == "shared library") and all(.[]; .type != "executable" or (.build_by_default | not))'
  expect 1 meson setup --reconfigure -Dcommand=enabled auto "$SOURCE"
  has out preload/command/packages
}

run_tests
