# shellcheck shell=bash
# The tools that come from npm: wrangler, workerd, wasm-opt, the Node that they need, and the linters.

export WRANGLER_SEND_METRICS=${WRANGLER_SEND_METRICS:-false}
export CLOUDFLARE_CF_FETCH_ENABLED=${CLOUDFLARE_CF_FETCH_ENABLED:-false}

# need_npm_tools serving|all
need_npm_tools() {
  local stamp=node_modules/.servy-installed lock options=(--include=dev)
  lock=$(cksum <package-lock.json)
  if ! grep -qsx -e "all $lock" -e "$1 $lock" "$stamp"; then
    need_command npm "nodejs npm" node
    [ "$1" = all ] || options=(--omit=dev)
    say "Installing wrangler, Node 22 and the other tools of package.json into node_modules (about a minute)"
    npm ci "${options[@]}" --loglevel=error
    echo "$1 $lock" >"$stamp"
  fi
  export PATH=$ROOT/node_modules/.bin:$PATH
}

need_openapi_tools() {
  local stamp=tests/openapi/node_modules/.servy-installed lock
  lock=$(cksum <tests/openapi/package-lock.json)
  grep -qsx "$lock" "$stamp" || { npm ci --prefix tests/openapi --loglevel=error && echo "$lock" >"$stamp"; }
}
