// The first screen after one click says what went wrong, and who did it. Also takes the README's pictures.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { counts, type Editor, eventually, sees, suite } from "./support/editor";
import { variable } from "./support/workbench";

const example = (name: string) => readFileSync(`../../examples/${name}.cspe`, "utf8");

const scenario = suite(
  {
    "six.cspe": example("philosophers")
      .replace("N = 4", "N = 6")
      .replace(/^assert[^]*/m, "assert Greedy :[deadlock free]\n"),
    "deep.cspe": `channel try, deny, tick
Client = try -> deny -> Client
Server = try -> tick -> deny -> Server
Limit(n) = deny -> (if n < 2 then Limit(n + 1) else FAIL)
System = (Client [| {try, deny} |] Server) [| {deny} |] Limit(0)
assert System :[never fails]\n`,
    "spawn.cspe": `channel spawn, exit : Int
Child(id) = exit.id -> SKIP
Root = spawn?id -> (Child(id) ||| Root)
assert Root :[has trace]: "spawn.log"\n`,
    "spawn.log": `${Array.from({ length: 1000 }, (_, id) => `spawn.${id}\n`).join("")}exit.7\nexit.7\n`,
    "choice.cspe": "channel a, b\nP = a -> P |~| b -> STOP\nQ = a -> FAIL\n",
  },
  variable("CSPE_BINARY"),
);

async function openAt(
  editor: Editor,
  file: string,
  line: string,
  lens: string | RegExp,
): Promise<void> {
  await editor.page.setViewportSize({ width: 1280, height: 860 });
  await editor.closeSideBar();
  await editor.open(file);
  await editor.lens(/./).waitFor();
  await editor.page.keyboard.press("Control+End");
  await editor.clickLens(line, lens);
  await editor.panel.locator(".diagram").waitFor();
  await eventually(async () =>
    assert.ok(await editor.panel.locator("body").evaluate(() => document.hasFocus())),
  );
}

async function inLightToo(editor: Editor, name: string): Promise<void> {
  await editor.photograph(`${name} dark`);
  await editor.workbench.configure({ "workbench.colorTheme": "Default Light Modern" });
  await editor.panel.locator("body.vscode-light").waitFor();
  await editor.photograph(`${name} light`);
}

function needsNoScrolling(editor: Editor): Promise<void> {
  return eventually(async () =>
    assert.ok(
      await editor.panel.locator(".diagram").evaluate((it) => it.scrollWidth <= it.clientWidth),
    ),
  );
}

scenario("a two-phase commit says who is left waiting", async (editor) => {
  await openAt(editor, "commit.cspe", "deadlock free", /passed/);
  await editor.stands(5, "Stuck");
  await sees(editor.panel.locator(".status"), /Ready\(\d\).*Coord has ended/);
  await sees(editor.panel.locator("thead th"), "Coord\nPart(1)\nPart(2)\nAgree");
  await counts(editor.panel.locator(".entry.current .dot"), 3);
  await editor.panel.locator(".waiting .refuser").first().waitFor();
  await needsNoScrolling(editor);
  await inLightToo(editor, "commit");
  await counts(editor.panel.locator(".term"), 0);
  await editor.page.keyboard.press("t");
  await sees(editor.panel.locator(".how .rule"), "synchronise");
  await editor.page.keyboard.press("t");
});

scenario("the network of two locks shows the circular wait", async (editor) => {
  await openAt(editor, "locks.cspe", "deadlock free", /passed/);
  await sees(editor.panel.locator(".status"), "circular wait");
  await needsNoScrolling(editor);
  await editor.photograph("locks");
  await editor.page.keyboard.press("n");
  await counts(editor.panel.locator(".network .lane"), 4);
  await counts(editor.panel.locator("path.edge.waits"), 4);
  await editor.photograph("network");
  await editor.page.keyboard.press("n");
});

scenario("a FAIL nine events deep names its lane and its condition", async (editor) => {
  await openAt(editor, "deep.cspe", "never fails", /failed/);
  await editor.stands(9, "Failed");
  await sees(editor.panel.locator(".status"), /Limit\(2\).*n < 2/);
  await sees(editor.panel.locator("thead .doomed"), "Limit(0)");
  await editor.photograph("deep");
  await editor.page.keyboard.press("s");
  await editor.page
    .locator(".quick-input-widget .monaco-list-row", { hasText: "This must fail" })
    .click();
  await editor.saves("deep.cspe", /assert System :\[fails after\]: <try, /);
});

scenario("twelve lanes fit the panel", async (editor) => {
  await openAt(editor, "six.cspe", "deadlock free", /failed/);
  await editor.stands(6, "Stuck");
  await counts(editor.panel.locator("thead th"), 12);
  await needsNoScrolling(editor);
  await inLightToo(editor, "twelve");
});

scenario("of a thousand lanes, those that took no part fold away", async (editor) => {
  await openAt(editor, "spawn.cspe", "has trace", /failed/);
  await sees(editor.panel.locator("thead th"), "Child(7)");
  await sees(editor.panel.locator(".fold"), /9\d\d lanes folded away/);
  await needsNoScrolling(editor);
  await inLightToo(editor, "thousand");
  await editor.page.keyboard.press("l");
  await sees(editor.panel.locator(".lane-list"), "Child(500)");
});

scenario(
  "a refinement shows the spec beside the process, and the hidden events",
  async (editor) => {
    await openAt(editor, "alternating-bit.cspe", "not Buffer [T=", /passed/);
    await sees(editor.panel.locator(".refinement"), /Buffer.*allowed send\.Ping.*did deliver/);
    await sees(editor.panel.locator(".tau code"), /put\.0\./);
    await needsNoScrolling(editor);
    await editor.photograph("refinement");
    await editor.page.keyboard.press("Home");
    await editor.stands(0, "Running");
    await editor.page.keyboard.press("1");
    await sees(editor.panel.locator(".status"), "Can diverge");
    await editor.page.keyboard.press("n");
    await editor.panel.locator("path.edge.hidden").first().waitFor({ state: "attached" });
    await editor.photograph("hidden");
    await editor.page.keyboard.press("n");
  },
);

scenario("a branch of an internal choice is picked, and left open again", async (editor) => {
  await openAt(editor, "choice.cspe", "P = a", "Simulate");
  await counts(editor.panel.locator(".offer"), 2);
  await editor.page.keyboard.press("4");
  await sees(editor.panel.locator(".offer code"), /^b$/);
  await editor.page.keyboard.press("o");
  await counts(editor.panel.locator(".offer"), 2);
});

scenario("the walkthrough opens its example, whose hover opens the simulator", async (editor) => {
  await editor.command("Welcome: Open Walkthrough");
  await editor.page.locator(".quick-input-widget .monaco-list-row", { hasText: "CSP_E" }).click();
  await editor.page.getByRole("button", { name: "Open the example" }).first().waitFor();
  await editor.photograph("walkthrough");
  await editor.page.getByRole("button", { name: "Open the example" }).first().click();
  await counts(editor.source.locator(".squiggly-warning"), 1);
  // It has a web view too, which would be taken for the panel.
  await editor.page.getByRole("tab", { name: /Walkthrough/ }).click({ button: "middle" });
  await editor.source.click();
  const hover = await editor.hover(8, 1);
  await hover.locator("a", { hasText: "lock → open" }).click();
  await editor.stands(2, "Failed");
});
