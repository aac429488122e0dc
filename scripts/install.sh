#!/bin/sh
# Installs mrd for this machine from a release, after checking the download against the release's checksums.
#
#   MRD_INSTALL_DIR   where to put it. Default: /usr/local/bin if that can be written, else ~/.local/bin
#   MRD_RELEASE_URL   the folder that holds the release's files, for a mirror
set -eu

fail() {
  echo "mrd was not installed: $1" >&2
  exit 1
}

has() { command -v "$1" >/dev/null 2>&1; }

target() {
  case $(uname -m) in
    x86_64 | amd64) arch=x64 ;;
    aarch64 | arm64) arch=arm64 ;;
    *) fail "there is no build for the processor $(uname -m)" ;;
  esac
  case $(uname -s) in
    Darwin) echo "darwin-$arch" ;;
    Linux) if ldd --version 2>&1 | grep -qi musl; then echo "linux-$arch-musl"; else echo "linux-$arch"; fi ;;
    *) fail "there is no build for $(uname -s)" ;;
  esac
}

download() {
  if has curl; then
    curl -fsSL -o "$2" "$1"
  elif has wget; then
    wget -q -O "$2" "$1"
  else
    fail "neither curl nor wget is installed"
  fi || fail "$1 could not be downloaded"
}

checksum() {
  if has sha256sum; then
    sha256sum <"$1"
  elif has shasum; then
    shasum -a 256 <"$1"
  else
    fail "neither sha256sum nor shasum is installed, so the download cannot be checked"
  fi
}

# All is in a function, so that a download of this script that broke off runs nothing.
main() {
  # The build writes the release's address here.
  published=
  url=${MRD_RELEASE_URL:-$published}
  [ -n "$url" ] || fail "set MRD_RELEASE_URL to the address of a release"
  if [ -w /usr/local/bin ]; then dir=/usr/local/bin; else dir=${HOME:-}/.local/bin; fi
  dir=${MRD_INSTALL_DIR:-$dir}
  name=mrd-$(target)

  # Beside its final place, so that one rename installs it.
  mkdir -p "$dir" || fail "$dir cannot be created. Set MRD_INSTALL_DIR"
  work=$(mktemp -d "$dir/.mrd-install.XXXXXX") || fail "$dir cannot be written. Set MRD_INSTALL_DIR"
  trap 'rm -rf "$work"' EXIT
  trap 'exit 1' HUP INT TERM

  download "${url%/}/SHA256SUMS" "$work/sums"
  expected=$(sed -n "s/^\([0-9a-f]*\)  $name\$/\1/p" "$work/sums")
  [ -n "$expected" ] || fail "the release has no $name"
  download "${url%/}/$name" "$work/mrd"
  actual=$(checksum "$work/mrd")
  [ "${actual%% *}" = "$expected" ] || fail "the download of $name does not match its checksum"

  chmod 755 "$work/mrd"
  version=$("$work/mrd" --version) || fail "$name does not start here. On Alpine, run: apk add libstdc++ libgcc"
  mv -f "$work/mrd" "$dir/mrd"
  echo "Installed mrd $version as $dir/mrd"
  case :$PATH: in
    *:"$dir":*) ;;
    *) echo "Add $dir to your PATH." ;;
  esac
}

main
