// Coverage in VS Code's own view, and the actions that close its gaps.
import { counts, sees, suite } from "./support/editor";
import { variable } from "./support/workbench";

const DOOR = `channel open, close, lock, unlock, force

Closed = open -> close -> Closed [] lock -> Locked
Locked =
     unlock -> Closed
  [] open -> FAIL
  [] false & force -> Closed

-- It opens again and again
assert Closed :[has trace]: <open, close, open, close>
-- It locks
assert Closed :[has trace]: <lock>
`;

const scenario = suite({ "a-door.cspe": DOOR, "a-gaps.cspe": DOOR }, variable("CSPE_BINARY"));

scenario("coverage is shown for all assertions or for one, until an edit", async (editor) => {
  const explorer = editor.page.locator(".test-explorer");
  const view = editor.page.locator('.pane:has([aria-label^="Test Coverage"])');
  const hit = editor.source.locator(".coverage-deco-gutter.coverage-deco-hit");
  const missed = editor.source.locator(".coverage-deco-gutter.coverage-deco-miss");
  await editor.page.getByRole("tab", { name: /^Testing/ }).click();
  await editor.open("a-door.cspe");
  await editor.source.locator(".testing-run-glyph").first().waitFor();
  await editor.command("Test: Run Tests with Coverage in Current File");
  await sees(view, /a-door\.cspe.*42\.86%/s);
  await counts(hit, 1);
  await counts(missed, 3);
  await editor.command("Test: Toggle Inline Coverage");
  await explorer
    .getByRole("treeitem", { name: /^a-door/ })
    .locator(".monaco-tl-twistie")
    .click();
  await sees(explorer, "It opens again and again");
  await editor.photograph("coverage of a file");

  await editor.goTo(12, 3);
  await editor.command("Test: Run Test at Cursor with Coverage");
  await sees(view, /a-door\.cspe.*14\.29%/s);

  await editor.goTo(2, 1);
  await editor.page.keyboard.insertText("-- edited");
  await counts(hit, 0);
  await counts(missed, 0);
});

scenario("a trace is found to a site, and the lacking tests are added", async (editor) => {
  await editor.open("a-gaps.cspe");
  await editor.goTo(7, 15);
  await editor.codeAction("Find a trace to here");
  await sees(editor.page.locator(".notifications-toasts"), "Nothing reaches `force`");

  await editor.goTo(12, 3);
  await editor.codeAction("Add tests for what is not covered");
  await editor.saves(
    "a-gaps.cspe",
    /<lock>\nassert .*<lock, unlock>\nassert .*fails after.*<lock, open>\n$/,
  );

  await editor.goTo(5, 7);
  await editor.codeAction("Find a trace to here");
  await sees(editor.panel.locator(".position"), "step 1 of 2");
  await editor.offer("unlock").waitFor();
  await editor.photograph("a trace to a site");
});
