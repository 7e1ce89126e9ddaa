# shellcheck shell=bash
# A Rust compiler that can build for wasm: rustup's, or where rustup cannot download, conda-forge's or Debian's.

WASM=wasm32-unknown-unknown
WASM_PACK_VERSION=0.15.1
DEBIAN_RUST=$CACHE/debian-rust
# `servy build` looks here too.
CONDA_RUST=$CACHE/conda-rust
CONDA_RUST_VERSION=1.96.0
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

sysroot_has() { have rustc && [ -e "$(rustc --print sysroot)/lib/rustlib/$1" ]; }

has_fit_compiler() { sysroot_has src/rust/library && [ "$(rustc -V | cut -d. -f2)" -ge 91 ]; }

try_rustup() {
  [ -z "${SERVY_SKIP_RUSTUP:-}" ] && have rustup || return 1
  say "rustup $* (giving up after ${SERVY_RUSTUP_SECONDS:-45} s; SERVY_SKIP_RUSTUP=1 skips it)"
  within "${SERVY_RUSTUP_SECONDS:-45}" rustup "$@"
}

install_rustup() {
  [ -z "${SERVY_SKIP_RUSTUP:-}" ] && have curl || return 1
  say "Installing Rust with rustup"
  curl --proto '=https' -sSf --max-time 20 https://sh.rustup.rs |
    sh -s -- -y --no-modify-path --component rust-src
}

# from_conda FOLDER PACKAGE...: without what they depend on, which is a C toolchain of conda's own.
from_conda() {
  have micromamba || return 1
  say "Installing from conda-forge into $1: ${*:2}"
  micromamba create --quiet --yes --no-deps --override-channels --channel conda-forge --prefix "$@" || {
    rm -rf "$1"
    return 1
  }
}

# These are the Rust project's own builds, which compile faster than Debian's and have the wasm32 library.
use_conda_rust() {
  local system=unknown-linux-gnu
  [ "$(uname)" != Darwin ] || system=apple-darwin
  [ -x "$CONDA_RUST/bin/rustc" ] ||
    from_conda "$CONDA_RUST" {rust,rust-src,"rust-std-$(uname -m | sed s/arm64/aarch64/)-$system","rust-std-$WASM"}"=$CONDA_RUST_VERSION" ||
    return 1
  use_compiler "$CONDA_RUST" conda
}

# use_compiler FOLDER NAME: two compilers in one target folder rebuild each other's work.
use_compiler() { export PATH=$1/bin:$PATH CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$ROOT/target/$2}; }

use_packaged_rust() { use_conda_rust || use_debian_rust; }

# Debian's compiler has no wasm32 library, so it gets a private sysroot that one can be added to.
use_debian_rust() {
  if ! PATH=/usr/bin:$PATH has_fit_compiler || [ ! -e /usr/bin/rust-lld ] || [ ! -e /usr/bin/rustc ]; then
    have apt-get || fail "Rust 1.91 or later is needed, with its source and the wasm target. Run:
  rustup update && rustup component add rust-src && rustup target add $WASM"
    apt_install rustc-web cargo-web rust-web-src rust-web-clippy rust-web-llvm lld-22
  fi
  local version home host tool
  version=$(/usr/bin/rustc -V | cut -d' ' -f2)
  home=$DEBIAN_RUST/$version
  if [ ! -e "$home/bin/cargo" ]; then
    host=$(/usr/bin/rustc --print host-tuple)
    mkdir -p "$home/bin" "$home/lib/rustlib"
    ln -sfn "/usr/lib/rustlib/$host" /usr/lib/rustlib/src "$home/lib/rustlib/"
    for tool in rustc rustdoc; do
      printf '#!/bin/sh\nexec /usr/bin/%s --sysroot "%s" "$@"\n' "$tool" "$home" >"$home/bin/$tool"
    done
    printf '#!/bin/sh\nSYSROOT="%s" exec /usr/bin/cargo-clippy "$@"\n' "$home" >"$home/bin/cargo-clippy"
    chmod +x "$home"/bin/*
    ln -s /usr/bin/cargo "$home/bin/cargo"
  fi
  use_compiler "$home" debian
}

# The Worker is built with unwinding, for which the standard library is compiled from source.
need_rust_source() {
  need_command cc build-essential gcc
  need_command curl "ca-certificates curl" curl
  has_fit_compiler && return
  if [ ! -d "$DEBIAN_RUST" ] && [ ! -d "$CONDA_RUST" ]; then
    have rustc || install_rustup || true
    has_fit_compiler && return
    try_rustup component add rust-src && has_fit_compiler && return
  fi
  use_packaged_rust
}

# wasm-pack and clippy want a ready-made wasm32 library.
need_wasm_target() {
  sysroot_has "$WASM/lib" && return
  local sysroot work
  sysroot=$(rustc --print sysroot)
  if [[ $sysroot != "$DEBIAN_RUST"/* ]]; then
    try_rustup target add "$WASM" && return
    use_packaged_rust
    sysroot_has "$WASM/lib" && return
    sysroot=$(rustc --print sysroot)
  fi
  say "Compiling Rust's standard library for wasm32 into $sysroot (about a minute)"
  work=$(mktemp -d)
  cargo init --quiet --lib --vcs none --name sysroot "$work"
  RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Zforce-unstable-if-unmarked -Cembed-bitcode=yes" \
    cargo build --quiet --manifest-path "$work/Cargo.toml" --target-dir "$work/target" --release \
    --target "$WASM" -Zbuild-std=std,panic_abort,panic_unwind,test,proc_macro
  mkdir -p "$work/$WASM/lib"
  cp "$work/target/$WASM"/release/deps/*.{rlib,rmeta} "$work/$WASM/lib"
  mv "$work/$WASM" "$sysroot/lib/rustlib/"
  rm -rf "$work"
}

# need_crate FOLDER COMMAND CARGO_INSTALL_ARGUMENTS...: unoptimized, since each runs for seconds and compiles for minutes.
need_crate() {
  local home=$CACHE/$1 command=$2
  shift 2
  if [ ! -x "$home/bin/$command" ]; then
    say "Compiling $command into $home (about 2 minutes)"
    env -u CARGO_TARGET_DIR CARGO_PROFILE_RELEASE_OPT_LEVEL=0 cargo install --quiet --root "$home" "$@"
  fi
  export PATH=$home/bin:$PATH
}

# For wasm-pack's tests and a benchmark's peer; `servy build` makes do with the library. It must be Cargo.lock's version.
need_wasm_bindgen() {
  local version
  version=$(sed -n '/^name = "wasm-bindgen"/{n;s/[^0-9.]//gp;}' Cargo.lock)
  # Its default is TLS, for a WebDriver on another machine.
  need_crate "wasm-bindgen-$version" wasm-bindgen --no-default-features "wasm-bindgen-cli@$version"
}

need_wasm_pack() {
  local home=$CACHE/conda-wasm-pack
  if [ -x "$home/bin/wasm-pack" ] || from_conda "$home" wasm-pack; then
    export PATH=$home/bin:$PATH
    return
  fi
  need_crate "wasm-pack-$WASM_PACK_VERSION" wasm-pack --locked "wasm-pack@$WASM_PACK_VERSION"
}

need_rust_linters() {
  cargo fmt --version >/dev/null 2>&1 || try_rustup component add rustfmt || apt_install rustfmt-web
  cargo clippy --version >/dev/null 2>&1 || try_rustup component add clippy || apt_install rust-web-clippy
}
