// The Testing view, as files change under it.
import * as fs from "node:fs/promises";
import { counts, type Editor, sees, suite } from "./support/editor";
import { variable } from "./support/workbench";

const scenario = suite(
  {
    "a-main.cspe": 'include "a-part.cspe"\nassert P :[deadlock free]\n',
    "a-part.cspe": "channel a\nP = a -> P\n",
    "a-logged.cspe": 'channel a, b\nL = a -> L\nassert L :[has trace]: "a.log"\n',
    "a.log": "a\n",
    "a-closed.csp": "assert 1 < 2\n",
    "a-slow.cspe":
      "channel t\nC(n) = t -> C(n + 1)\nassert C(0) :[deadlock free]\nassert STOP :[divergence free]\n",
  },
  variable("CSPE_BINARY"),
);

function row(editor: Editor, name: RegExp) {
  return editor.page.locator(".test-explorer").getByRole("treeitem", { name });
}

/** Waits for a gutter with just this result. */
async function shows(editor: Editor, icon: string): Promise<void> {
  await counts(editor.source.locator(`.testing-run-glyph.codicon-testing-${icon}-icon`), 1);
}

async function explore(editor: Editor): Promise<void> {
  if (!(await editor.page.locator(".test-explorer").isVisible()))
    await editor.page.getByRole("tab", { name: /^Testing/ }).click();
}

async function run(editor: Editor, name: string): Promise<void> {
  await explore(editor);
  await editor.open(name);
  await editor.source.locator(".testing-run-glyph").first().waitFor();
  await editor.command("Test: Run Tests in Current File");
}

scenario("every kind of spec is listed, and renames are followed", async (editor) => {
  await explore(editor);
  await counts(row(editor, /^a-closed\.csp/), 1);
  await fs.mkdir(editor.path("a-dir"));
  await fs.rename(editor.path("a-closed.csp"), editor.path("a-dir/moved.fdr"));
  await counts(row(editor, /^a-dir\/moved\.fdr/), 1);
  await counts(row(editor, /^a-closed/), 0);
  await fs.rename(editor.path("a-dir"), editor.path("a-folder"));
  await counts(row(editor, /^a-folder\/moved\.fdr/), 1);
  await counts(row(editor, /^a-dir/), 0);
});

scenario("a result follows an included file, and an edit of its own", async (editor) => {
  await run(editor, "a-main.cspe");
  await shows(editor, "passed");
  await fs.writeFile(editor.path("a-part.cspe"), "channel a\nP = a -> STOP\n");
  await editor.lens(/failed/).waitFor();
  await shows(editor, "failed");
  await counts(row(editor, /^a-main\.cspe \(Failed\)$/), 1);
  await editor.photograph("testing after an include changed");

  await editor.goTo(2, 8);
  await editor.page.keyboard.insertText("not ");
  await shows(editor, "passed");
  await counts(row(editor, /^a-main\.cspe \(Passed\)$/), 1);

  await editor.saves("a-main.cspe", /not P/);
  await editor.command("View: Close All Editor Groups");
  await counts(row(editor, /^a-main\.cspe \(Passed\).*outdated/), 1);
});

scenario("a result follows its log", async (editor) => {
  await run(editor, "a-logged.cspe");
  await shows(editor, "passed");
  await editor.command("View: Toggle Panel Visibility");
  await counts(editor.page.locator(".part.panel:visible"), 0);
  await fs.appendFile(editor.path("a.log"), "b\n");
  await shows(editor, "failed");
  await counts(editor.page.locator(".part.panel:visible"), 0);
  await counts(row(editor, /^a-logged\.cspe \(Failed\)$/), 1);
});

scenario("a slow check holds up no other, and is cancelled and run again", async (editor) => {
  const status = editor.page.locator(".statusbar-item", { hasText: "Checking" });
  await editor.workbench.configure({ "cspe.search.budget": 1_000_000_000 });
  await run(editor, "a-slow.cspe");
  await shows(editor, "passed");
  await sees(status, "C(0)");
  await editor.photograph("testing while a check runs");
  for (const again of [
    () => editor.command("Test: Run Tests in Current File"),
    () => editor.clickLens("assert C(0)", /cancelled/),
  ]) {
    await editor.page
      .locator(".part.sidebar")
      .getByRole("button", { name: /^Cancel Test Run/ })
      .click();
    await editor.lens(/cancelled/).waitFor();
    await counts(status, 0);
    await again();
    await editor.lens(/checking/).waitFor();
    await sees(status, "C(0)");
  }
});
