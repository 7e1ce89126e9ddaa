# shellcheck shell=bash
# What every script starts with: the checkout, the tool cache and a way to install system packages.

set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
CACHE=${SERVY_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/servy}
cd "$ROOT"
mkdir -p "$CACHE"

say() { printf '==> %s\n' "$*" >&2; }

fail() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

have() { command -v "$1" >/dev/null 2>&1; }

# within SECONDS COMMAND...: macOS has no timeout(1), but both systems have perl.
within() { perl -e 'alarm shift; exec @ARGV or exit 127' "$@"; }

apt_install() {
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  [ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
  say "Installing system packages: $*"
  [ -n "${HAS_PACKAGE_LISTS:-}" ] || "${as_root[@]}" apt-get update -qq
  HAS_PACKAGE_LISTS=1
  "${as_root[@]}" apt-get install -y -q --no-install-recommends "$@"
}

# need_command COMMAND APT_PACKAGES BREW_PACKAGES
# shellcheck disable=SC2086 # the package lists are split on purpose
need_command() {
  have "$1" && return
  if have apt-get; then
    apt_install $2
  elif have brew; then
    say "Installing with Homebrew: $3"
    brew install $3
  else
    fail "$1 is missing. Install it with your system's package manager (Debian calls it: $2)."
  fi
}
