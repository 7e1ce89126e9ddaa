# shellcheck shell=bash
# Chromium and its driver. CHROMIUM and CHROMEDRIVER name them where they are not found.

find_chromium() {
  command -v "${CHROMIUM:-chromium}" chromium-browser google-chrome \
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome" | head -n 1
}

need_browser() {
  [ -n "$(find_chromium || true)" ] || need_command chromium chromium "--cask google-chrome"
  need_command "${CHROMEDRIVER:-chromedriver}" chromium-driver "--cask chromedriver"
  CHROMIUM=$(find_chromium || true)
  CHROMEDRIVER=$(command -v "${CHROMEDRIVER:-chromedriver}")
  export CHROMIUM CHROMEDRIVER
}

# The page of wasm-bindgen's test runner often stalls while loading its scripts, before any test has run.
# Only that is tried again.
test_in_browser() {
  local log try
  log=$(mktemp)
  for try in {1..12}; do
    wasm-pack test --headless --chrome --chromedriver "$CHROMEDRIVER" --mode no-install "$@" 2>&1 | tee "$log" && return
    grep -q -e "Failed to detect test as having been run" -e "Timed out receiving message from renderer" "$log" || return 1
    say "The browser did not start the tests (try $try of 12)"
  done
  return 1
}
