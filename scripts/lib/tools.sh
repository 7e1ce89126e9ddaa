# shellcheck shell=bash source-path=SCRIPTDIR
# The sets of tools. Each installs what is missing, and puts it on PATH.

. "$(dirname "${BASH_SOURCE[0]}")/common.sh"
. "$ROOT/scripts/lib/rust.sh"
. "$ROOT/scripts/lib/node.sh"
. "$ROOT/scripts/lib/browser.sh"
. "$ROOT/scripts/lib/python.sh"

need_serving_tools() {
  need_rust_source
  need_npm_tools "${1:-serving}"
}

need_wasm_pack_tools() {
  need_wasm_bindgen
  need_wasm_pack
}

need_all_tools() {
  need_serving_tools all
  need_wasm_target
  need_wasm_pack_tools
  need_rust_linters
  need_browsers
  need_command promtool prometheus prometheus
  need_command shellcheck shellcheck shellcheck
}

# build_worker FOLDER [OPTION...]: run ahead of wrangler, which shows a build's progress poorly.
# shellcheck disable=SC2086 # the default is several words
build_worker() { (cd "$1" && ${SERVY:-cargo run --quiet --package servy-cli --} build "${@:2}"); }
