# shellcheck shell=bash
# Schemathesis, in an environment of its own.

SCHEMATHESIS_VERSION=4.32.5

need_schemathesis() {
  local home=$CACHE/schemathesis-$SCHEMATHESIS_VERSION
  if [ ! -x "$home/bin/schemathesis" ]; then
    need_command python3 python3-venv python
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
    say "Installing Schemathesis into $home"
    python3 -m venv "$home"
    "$home/bin/pip" install --quiet --disable-pip-version-check "schemathesis==$SCHEMATHESIS_VERSION"
  fi
  export SCHEMATHESIS=$home/bin/schemathesis
}
