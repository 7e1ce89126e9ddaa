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
