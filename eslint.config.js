import js from "@eslint/js";
import globals from "globals";

/** @type {import("eslint").Linter.Config[]} */
export default [
  { ignores: ["**/target/", "**/pkg/", "**/.wrangler/", "crates/servy/js/{live,uploads}.js"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["bench/**", "scripts/**", "tests/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  { files: ["crates/servy/js/**"], languageOptions: { globals: globals.browser } },
  {
    files: ["crates/servy-worker/js/**", "bench/peers/**"],
    languageOptions: { globals: { ...globals.serviceworker, FixedLengthStream: "readonly", IdentityTransformStream: "readonly", WebSocketPair: "readonly", scheduler: "readonly" } },
  },
];
