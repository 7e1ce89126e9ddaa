# shellcheck shell=bash
# The stages of scripts/test. Each installs what it needs, and can run alone.

# Tests on real servers mostly wait, for hibernation, restarts and time limits, so more of them run than there are cores.
AT_ONCE=${SERVY_TESTS_AT_ONCE:-4}

need_system_packages() {
  need_browsers
  need_command promtool prometheus prometheus
  need_command shellcheck shellcheck shellcheck
  [ "$(uname)" != Linux ] || need_command systemd-analyze systemd systemd
  need_schemathesis
}

# wrangler.toml runs $SERVY in place of `cargo run`, which would wait for any other build to let go of Cargo's lock.
need_servy_command() {
  [ -z "${SERVY:-}" ] || return 0
  # Naming a test gives the dependencies the features that they have in `cargo test`, so they are compiled once.
  cargo build --locked --workspace --bin servy --test generate
  cp "${CARGO_TARGET_DIR:-target}/debug/servy" "$SCRATCH/servy"
  export SERVY=$SCRATCH/servy PATH=$SCRATCH:$PATH
}

lint_without_compiling() {
  need_rust_linters
  need_command shellcheck shellcheck shellcheck
  cargo fmt --all --check
  cargo fmt --manifest-path fuzz/Cargo.toml --check
  cargo fmt --manifest-path bench/skyzen/Cargo.toml --check
  cargo fmt --manifest-path bench/sqlx/Cargo.toml --check
  node --test tests/layers.test.js
  eslint --max-warnings 0
  tsc -p crates/servy-worker/js
  tsc -p crates/servy/js
  tsc -p bench
  tsc -p bench/peers
  shellcheck -x .ci/run scripts/lib/*.sh scripts/{bench,dev,shell,test}
}

# The manual's units name a binary that only their readers have.
verify_systemd_units() {
  if [ "$(uname)" != Linux ]; then
    say "The systemd units are checked only on Linux"
    return
  fi
  need_command systemd-analyze systemd systemd
  cp docs/systemd/den.socket "$SCRATCH"
  sed 's|/usr/local/bin/den|/bin/true|' docs/systemd/den.service >"$SCRATCH/den.service"
  # A setting that it does not know is only a warning.
  local complaints
  complaints=$(systemd-analyze verify "$SCRATCH/den.socket" "$SCRATCH/den.service" 2>&1) || fail "$complaints"
  [[ $complaints != *den.s* ]] || fail "$complaints"
}

stage_quick() {
  lint_without_compiling
  cargo test --locked --workspace --test core --test refuge --test schema --test bake --test units --test memory --test generate -- --skip busy_day
  cargo test --locked --workspace --test features -- --skip native --test-threads "$AT_ONCE"
}

stage_lint() {
  need_wasm_target
  lint_without_compiling
  verify_systemd_units
  cargo clippy --locked --workspace --all-targets -- -D warnings
  cargo clippy --locked --workspace --all-targets --target "$WASM" \
    --exclude servy-native --exclude servy-cli --exclude servy-bake --exclude servy-harness --exclude servy-core \
    --exclude servy-macros --exclude servy-sql --exclude bench-native --exclude tour --exclude manual -- -D warnings
}

stage_docs() {
  # With examples named, it uses the dependencies that clippy has checked.
  RUSTDOCFLAGS="-D warnings" cargo doc --locked --workspace --no-deps --lib --examples --exclude manual --exclude servy-sql
  cargo test --locked --workspace --doc
}

# Only the refuge and the probe are built and bundled as a deploy does it, since they are what the tests run on.
stage_workers() {
  need_servy_command
  local folder
  for folder in . tests/probe; do
    build_worker "$folder"
    (cd "$folder" && node "$ROOT/tests/harness/bundle.js")
  done
  export SERVY_BUNDLED=1
}

stage_shipped() {
  need_servy_command
  node --test tests/shipped.test.js
  build_worker examples/kv --profile dev
  build_worker examples/desk --profile dev
}

stage_compile() {
  cargo test --locked --workspace --tests --no-run
  HAS_COMPILED=1
}

stage_rust() {
  need_servy_command
  need_command promtool prometheus prometheus
  cargo test --locked --workspace --tests -- --include-ignored --test-threads "$AT_ONCE"
}

stage_browser() {
  need_servy_command
  need_browsers
  [ -n "${HAS_COMPILED:-}" ] || stage_compile
  # Or the test files, which run side by side, would each bundle over the other's Worker.
  [ -n "${SERVY_BUNDLED:-}" ] || stage_workers
  local file files=()
  for file in tests/e2e/*.test.js; do
    [ "$file" = tests/e2e/new-application.test.js ] || files+=("$file")
  done
  node --test --test-concurrency=$(((3 * AT_ONCE + 3) / 4)) "${files[@]}"
}

stage_openapi() {
  need_servy_command
  need_openapi_tools
  need_schemathesis
  [ -n "${HAS_COMPILED:-}" ] || stage_compile
  node --test tests/openapi/documents.test.js
}

stage_new() {
  need_servy_command
  need_browsers
  node --test tests/e2e/new-application.test.js
}

stage_prepare-wasm-pack() {
  need_wasm_target
  need_wasm_pack_tools
  cargo build --locked --target "$WASM" --tests
}

stage_wasm-pack() {
  need_browsers
  need_wasm_target
  need_wasm_pack_tools
  wasm-pack test --headless --chrome --chromedriver "$CHROMEDRIVER" --mode no-install --test memory
}
