// A spec typed from nothing, as a person types it.
import assert from "node:assert/strict";
import { counts, type Editor, eventually, sees, suite } from "./support/editor";
import { variable } from "./support/workbench";

const scenario = suite(
  {
    "names.cspe": "channel a\nLocked = a -> Locked\nFree = a -> Free\n",
    "fields.cspe": "channel a\nLock = a -> Lock\nFree = a -> Free\n",
    "comment.cspe": "",
    "paths.cspe": "",
    "run.log": "",
    "tabs.cspe": "channel a\nP =\n\ta -> P\n",
    "hidden.cspe":
      "channel acquire, release : Bool.Bool\nConn(c) = acquire?w.c -> release.w.c -> Conn(c)\n",
    "guard.cspe":
      "channel n : {0..3}\nP = n?x when x > 1 -> Below(x)\nBelow(k) = n!k - 1 -> STOP\n",
    "plain.cspm": "channel a\nP = a -> P [] FAIL\n",
    "claimed.csp": "channel a\nP = a -> P [] FAIL\n",
  },
  variable("CSPE_BINARY"),
  { rivalClaims: ".csp" },
);

const SPEC = `channel open, opened, close
Door =
  open -> close -> Door
  [] close -> (Door ||| FAIL)
Opener = open -> Opener
Both =
  let
    Twice = Door
  within Twice
assert Door [T= Both`;

function text(editor: Editor): Promise<string> {
  return editor.source.locator(".view-line").evaluateAll((lines) =>
    lines
      .sort((one, other) => parseFloat(one.style.top) - parseFloat(other.style.top))
      .map((line) => line.textContent.replaceAll("\u00a0", " "))
      .join("\n"),
  );
}

scenario("an untitled spec is indented, warned about and simulated", async (editor) => {
  await editor.command("File: New Untitled Text File");
  await editor.command("Change Language Mode");
  await editor.page.getByPlaceholder("Select Language Mode").fill("CSP_E");
  await editor.page.keyboard.press("Enter");
  await editor.page.keyboard.type("P = FAIL [] STOP");
  await counts(editor.source.locator(".squiggly-warning"), 1);
  await editor.page.keyboard.press("Control+a");
  // VS Code drops an indent that comes after the next key, so each is waited for.
  const lines = SPEC.split("\n");
  for (const [number, line] of lines.entries()) {
    const lead = /^ *((\[\]|within) )?/.exec(line)?.[0] ?? "";
    await type(editor, (number > 0 ? "\n" : "") + lead.trimStart());
    const sofar = [...lines.slice(0, number), lead].join("\n");
    if (number > 0) await eventually(async () => assert.equal(await text(editor), sofar));
    await type(editor, line.slice(lead.length));
  }
  await eventually(async () => assert.equal(await text(editor), SPEC));
  await counts(editor.source.locator(".unexpected-closing-bracket"), 0);
  await counts(editor.source.locator(".squiggly-warning"), 1);

  await sees(await editor.hover(2, 1), /open → close/);
  await editor.closeHover();
  await editor.lens("Simulate").click();
  await editor.stands(0, "Running");
});

scenario("a CSPm file gets the server, and keeps another extension's language", async (editor) => {
  for (const [name, language] of [
    ["plain.cspm", "CSP_E"],
    ["claimed.csp", "Rival"],
  ] as const) {
    await editor.open(name);
    await sees(editor.page.locator('[id="status.editor.mode"]'), language);
    await counts(editor.source.locator(".squiggly-warning"), 1);
    await editor.lens("Simulate").waitFor();
  }
  await editor.goTo(2, 1);
  await editor.command("CSP_E: Simulate at Cursor");
  await sees(editor.panel.locator("h1"), "P");
});

async function startAtEnd(editor: Editor, name: string): Promise<void> {
  await editor.open(name);
  await editor.page.keyboard.press("Control+End");
}

function type(editor: Editor, keys: string): Promise<void> {
  return editor.page.keyboard.type(keys, { delay: 120 });
}

/** Takes the first suggestion with Tab, once it is this one. */
async function accept(editor: Editor, label: RegExp): Promise<void> {
  await sees(editor.page.locator(".suggest-widget.visible .focused .label-name"), label);
  await editor.page.keyboard.press("Tab");
}

scenario("Tab completes the name after assert", async (editor) => {
  await startAtEnd(editor, "names.cspe");
  await type(editor, "assert");
  await sees(editor.page.locator(".suggest-widget.visible"), "assert deadlock free");
  await type(editor, " Lock");
  await accept(editor, /^Locked$/);
  await editor.saves("names.cspe", /\nassert Locked$/);
});

scenario("Tab goes to a snippet's next field", async (editor) => {
  await startAtEnd(editor, "fields.cspe");
  await type(editor, "assertref");
  await accept(editor, /^assert refinement$/);
  await type(editor, "Free");
  // By now a list would have opened, and Tab would take the name that is there already.
  await counts(editor.source.locator(".squiggly-error"), 1);
  await editor.page.keyboard.press("Tab");
  await type(editor, "Lock");
  await editor.saves("fields.cspe", /\nassert Free \[T= Lock$/);
});

scenario("a block comment leaves no brace behind", async (editor) => {
  await startAtEnd(editor, "comment.cspe");
  await type(editor, "{-\nOne, two,\nthree.\n-}\nS = {-1..1}");
  await editor.saves("comment.cspe", /^\{-\nOne, two,\nthree\.\n-\}\nS = \{-1\.\.1\}$/);
});

scenario("the names of files are offered", async (editor) => {
  await startAtEnd(editor, "paths.cspe");
  await type(editor, 'include "guar');
  await accept(editor, /^guard\.cspe$/);
  await type(editor, '"\nassert P :[has trace]: "run.l');
  await accept(editor, /^run\.log$/);
  await editor.saves("paths.cspe", /^include "guard.cspe"\nassert P :\[has trace\]: "run.log"$/);
});

scenario("a file indented with tabs keeps them", async (editor) => {
  await startAtEnd(editor, "tabs.cspe");
  await editor.lens("Simulate").waitFor();
  await type(editor, "Q = a ->\n");
  await sees(editor.cursor, /Ln 5, Col [2-9]/);
  await type(editor, "STOP");
  await editor.saves("tabs.cspe", /\nQ = a ->\n\tSTOP$/);
});

scenario("the fix of a parameter that an input hides mends the input", async (editor) => {
  await editor.open("hidden.cspe");
  await counts(editor.source.locator(".squiggly-warning"), 1);
  await editor.goTo(2, 6);
  await editor.codeAction(/./);
  await editor.saves("hidden.cspe", /Conn\(c\) = acquire\?w!c ->/);
});

scenario("a hover's sample meets the guard", async (editor) => {
  await editor.open("guard.cspe");
  await editor.lens("Simulate").waitFor();
  await sees(await editor.hover(2, 24), /x = 2[^]*one sample of x/);
  await editor.photograph("hover under a guard");
});
