import js from "@eslint/js";
import globals from "globals";

// Paths start at the root of the checkout, where eslint is run.
export default [
  { ignores: ["target/", "**/generated/"] },
  js.configs.recommended,
  { files: ["examples/node/**"], languageOptions: { globals: globals.node } },
  { files: ["src/server/http/page/**"], languageOptions: { globals: globals.browser } },
  // Parts of these tests run in the browser.
  { files: ["tests/web/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
