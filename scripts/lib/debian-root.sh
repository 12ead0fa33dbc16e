# shellcheck shell=bash
# Debian roots made by debootstrap. Source it after common.sh.
#
# A root has mounts only inside a private namespace that ends with its command, and no folder of
# the host is ever among them: files go in as copies. So removing a root cannot reach the host.

roots=${cache:?}/roots

as_root() {
  if ((EUID == 0)); then
    "$@"
  else
    sudo --preserve-env=http_proxy,https_proxy,no_proxy "$@"
  fi
}

# The mirror from which apt takes Debian's main archive, or DEBIAN_MIRROR.
debian_mirror() {
  local mirror=${DEBIAN_MIRROR:-}
  # shellcheck disable=SC2016  # These are apt's fields.
  [[ -n $mirror ]] ||
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
  [[ -n $mirror ]] || die "apt knows no Debian mirror: run apt-get update, or set DEBIAN_MIRROR"
  echo "${mirror%/}"
}

# remove_root NAME
remove_root() {
  local root=$roots/${1:?}
  [[ -e $root ]] || return 0
  if grep -qF " $(realpath "$root")/" /proc/self/mounts; then
    die "something is mounted under $root, so it was not removed"
  fi
  as_root rm -rf --one-file-system "$root.made" "$root"
}

# make_root SUITE: the minimal system, as the root named SUITE, unless it is there already.
make_root() {
  local root=$roots/$1 mirror
  [[ ! -e $root.made || ! -d $root ]] || return 0
  "${top:?}/scripts/install-packages" debootstrap debian-archive-keyring
  mirror=$(debian_mirror)
  remove_root "$1"
  mkdir -p "$roots"
  echo "Making a Debian $1 root in $root" >&2
  silently as_root unshare --mount --propagation private \
    debootstrap --variant=minbase "$1" "$root" "$mirror"
  # Packages start no services here, and a root that can be made again needs no fsync.
  printf '#!/bin/sh\nexit 101\n' | as_root install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d"
  echo force-unsafe-io | as_root install -m 644 /dev/stdin "$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
  apt-config dump | sed -nE '/^Acquire::(https?::Proxy|Check-)/Ip' |
    as_root install -m 644 /dev/stdin "$root/etc/apt/apt.conf.d/50host"
  touch "$root.made"
}

# in_root NAME COMMAND...: as root, in a clean environment. No process outlives the command.
in_root() {
  local root=$roots/${1:?} name environment=(HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin)
  for name in http_proxy https_proxy no_proxy; do
    [[ -z ${!name:-} ]] || environment+=("$name=${!name}")
  done
  as_root cp --dereference --remove-destination /etc/resolv.conf /etc/hosts "$root/etc/"
  # shellcheck disable=SC2016  # The inner shell expands these.
  as_root unshare --mount --propagation private --pid --fork --kill-child sh -ec '
    mount --bind "$0" "$0"
    mount -t proc proc "$0/proc"
    mount -t sysfs -o ro sysfs "$0/sys"
    mount -t tmpfs tmpfs "$0/dev/shm"
    mount -t devpts -o newinstance,ptmxmode=666 devpts "$0/dev/pts"
    chroot "$0" env -i "$@"
    exit # The shell stays as process 1, which reaps orphans and ignores signals.' \
    "$root" "${environment[@]}" "${@:2}"
}

# copy_tree NAME FOLDER: the files that git would commit, with their times, as FOLDER in the root.
copy_tree() {
  in_root "$1" rm -rf "${2:?}"
  in_root "$1" mkdir -p "$2"
  git -C "$top" ls-files -z --cached --others --exclude-standard |
    tar -C "$top" --null --files-from=- --ignore-failed-read -c |
    in_root "$1" tar -C "$2" --no-same-owner -x
}
