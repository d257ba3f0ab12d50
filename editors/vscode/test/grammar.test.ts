import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { loadWASM, OnigScanner, OnigString } from "vscode-oniguruma";
import { parseRawGrammar, Registry } from "vscode-textmate";

const GRAMMAR = "syntaxes/cspe.tmLanguage.json";

const loading = new Registry({
  onigLib: loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm")).then(() => ({
    createOnigScanner: (patterns) => new OnigScanner(patterns),
    createOnigString: (text) => new OnigString(text),
  })),
  loadGrammar: () => Promise.resolve(parseRawGrammar(readFileSync(GRAMMAR, "utf8"), GRAMMAR)),
}).loadGrammar("source.cspe");

/** Each case is a line with `$0` before a token, and that token's scope. */
const CASES = [
  ["$0channel a", "storage.type"],
  ["$0Zoë' = STOP", "entity.name.function"],
  ["P = $0FAIL", "constant.language.fail"],
  ["P = $0FAIL'", "meta.name"],
  ["P = é$0if", "meta.name"],
  ["P = a $0→ Q", "keyword.control.process"],
  ["S = {-$01..1}", "constant.numeric"],
  ["S = {-$0N..N}", "meta.name"],
  ["{-1. $0a -}", "comment.block"],
  ["{-$0Note... -}", "comment.block"],
  ["{- a {- b -} $0c -}", "comment.block"],
  ["{- a {- b -} c -} $0STOP", "constant.language.process"],
  ['s = "a \\" $0-- b"', "string.quoted.double"],
  ["P = a $0--> Q", "comment.line.double-dash"],
  ["assert P :[$0has trace]: <>", "keyword.other.property"],
  ["assert P :[$0divergence-free]", "keyword.other.property"],
  ["assert P $0[FD= Q", "keyword.control.process"],
  ["P = Q $0|~| R", "keyword.control.process"],
  ["  $0module M(x)", "storage.type"],
  ["$0module = 1", "entity.name.function"],
  ["$0Timed(f) {", "storage.type"],
  ["$0Timed(x) = {x}", "entity.name.function"],
  ["P = $0M::Q", "entity.name.namespace"],
  ["c = '\"' == $0x", "meta.name"],
  ["  ${a$0--b} == 1 => a", "variable.other.property"],
  ["$0log L {", "storage.type"],
  ["log L { time = ${t}, $0skew = 5 }", "keyword.other.setting"],
  ["log L { $0time == 5 => a }", "meta.name"],
  ["$0time = 5", "entity.name.function"],
] as const;

for (const [marked, scope] of CASES) {
  test(`${marked} is ${scope}`, async () => {
    const tokens = (await loading)?.tokenizeLine(marked.replace("$0", ""), null).tokens;
    const token = tokens?.find(({ endIndex }) => endIndex > marked.indexOf("$0"));
    assert.equal(token?.scopes.at(-1), `${scope}.cspe`);
  });
}
