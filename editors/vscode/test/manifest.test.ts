import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import manifest from "../package.json";

function repositoryFile(name: string): string {
  return readFileSync(`../../${name}`, "utf8");
}

test("the docs list each setting as package.json has it", () => {
  const section = /^## Settings$([^]*?)^## /m.exec(repositoryFile("docs/editors.md"))?.[1] ?? "";
  const documented = section.split(/\r?\n/).filter((line) => line.startsWith("| `"));
  const declared = Object.entries(manifest.contributes.configuration.properties).map(
    ([name, setting]) =>
      `| \`${name}\` | \`${JSON.stringify(setting.default)}\` | ${setting.description} |`,
  );
  assert.deepEqual(documented, declared);
});

test("the extension has the server's version", () => {
  assert.equal(/^version = "(.*)"/m.exec(repositoryFile("Cargo.toml"))?.[1], manifest.version);
});
