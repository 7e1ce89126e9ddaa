# shellcheck shell=bash
# Chromium, its driver and Firefox. CHROMIUM, CHROMEDRIVER and FIREFOX name them where they are not found.

find_chromium() {
  command -v "${CHROMIUM:-chromium}" chromium-browser google-chrome \
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome" | head -n 1
}

find_firefox() {
  command -v "${FIREFOX:-firefox-esr}" firefox /Applications/Firefox.app/Contents/MacOS/firefox | head -n 1
}

need_browsers() {
  [ -n "$(find_firefox || true)" ] || need_command firefox-esr firefox-esr "--cask firefox"
  FIREFOX=$(find_firefox || true)
  [ -n "$(find_chromium || true)" ] || need_command chromium chromium "--cask google-chrome"
  need_command "${CHROMEDRIVER:-chromedriver}" chromium-driver "--cask chromedriver"
  CHROMIUM=$(find_chromium || true)
  CHROMEDRIVER=$(command -v "${CHROMEDRIVER:-chromedriver}")
  export CHROMIUM CHROMEDRIVER FIREFOX
}
