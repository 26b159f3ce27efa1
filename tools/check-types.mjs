// Check the JSDoc types as `tsc --checkJs` does, in all files but those older than the check.
//
// tsc cannot leave a file out once another one imports it, so this asks the compiler file by file.

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";

/** @type {string[]} */
const unchecked = JSON.parse(readFileSync("tools/unchecked-javascript.json", "utf8"));
const skipped = new Set(unchecked.map((path) => resolve(path)));

const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, resolve());
const program = ts.createProgram(fileNames, options);
const checked = fileNames.filter((path) => !skipped.has(resolve(path)));
const faults = [
  ...errors,
  ...checked.flatMap((path) => ts.getPreEmitDiagnostics(program, program.getSourceFile(path))),
];

process.stdout.write(
  ts.formatDiagnostics(ts.sortAndDeduplicateDiagnostics(faults), {
    getCanonicalFileName: (path) => path,
    getCurrentDirectory: ts.sys.getCurrentDirectory,
    getNewLine: () => "\n",
  }),
);
console.log(`${faults.length} type errors in ${checked.length} JavaScript files`);
process.exitCode = faults.length > 0 ? 1 : 0;
