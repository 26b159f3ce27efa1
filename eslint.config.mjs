// Every JavaScript file is checked, except those that are older than the checks.

import { readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

const unchecked = JSON.parse(readFileSync("tools/unchecked-javascript.json", "utf8"));

export default [
  { ignores: [".venv/", ...unchecked] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["**/*.js"], languageOptions: { globals: { ...globals.browser, L: "readonly" } } },
  { files: ["**/*.mjs"], languageOptions: { globals: globals.node } },
];
