import assert from "node:assert/strict";
import { appendFile } from "node:fs/promises";
import { counts, type Editor, eventually, sees, suite } from "./support/editor";
import { variable } from "./support/workbench";

const MARKUP = String.raw`say."<img src=x> [a](b) \""`;

const scenario = suite(
  {
    "markup.cspe": `channel say : String\nP = ${MARKUP} -> STOP\n`,
    "keys.cspe": "channel a, b, c\nP = a -> b -> P [] c -> FAIL\n",
    "replay.cspe": "channel a, b, c\nP = a -> b -> c -> SKIP\n",
    "bound.cspe": "channel out : Int\nP(n) = out!n -> out!n + 1 -> STOP\n",
    "endless.cspe": "channel t\nC(n) = t -> C(n + 1)\nassert C(0) :[deadlock free]\n",
    "long.cspe": 'channel a, b\nP = a -> P [] b -> FAIL\nassert P :[has trace]: "long.log"\n',
    "long.log": "a\n".repeat(1_000_000),
  },
  variable("CSPE_BINARY"),
);

async function simulate(editor: Editor, file: string, line: string): Promise<void> {
  await editor.open(file);
  await editor.clickLens(line, "Simulate");
  await editor.stands(0, "Running");
}

async function showGraph(editor: Editor): Promise<void> {
  await editor.button("State graph").click();
  await editor.panel.locator(".state.current").waitFor();
}

scenario("from the philosophers' deadlock to a new assertion", async (editor) => {
  await editor.open("philosophers.cspe");
  await editor.clickLens("assert not Greedy :[deadlock free]", /passed/i);
  await editor.stands(4, "Stuck");
  await editor.button("← Back").click();
  await editor.stands(3, "Running");

  const fatal = await editor.panel.locator(".entry.ahead code").innerText();
  const other = editor.panel.locator(".offer code").filter({ hasNotText: fatal }).first();
  const event = await other.innerText();
  await other.click();
  await editor.stands(4, "Running");
  await editor.button("Save as assertion").click();
  await sees(editor.panel.locator(".notice"), `${event}>`);
  await editor.clickLens(`${event}>`, /passed/i);
  await editor.saves(
    "philosophers.cspe",
    new RegExp(`^assert Greedy .*has trace.*, ${event}>$`, "m"),
  );
});

scenario("typed events reach the FAIL of the descriptors", async (editor) => {
  await simulate(editor, "descriptors.cspe", "System = Owner");
  const field = editor.panel.getByLabel("Type an event");
  await field.fill("opne.0.3");
  await field.press("Enter");
  await sees(editor.panel.locator(".notice"), "opne");
  for (const [index, event] of ["open.0.3", "spawn.0.7", "exit.7"].entries()) {
    await field.fill(event);
    await field.press("Enter");
    await editor.stands(index + 1, index < 2 ? "Running" : "Failed");
  }
  await sees(editor.panel.locator(".cascade.doomed .silent .rule"), "fail-parallel");
  await sees(editor.panel.locator(".stage:last-child .term"), /^FAIL$/);
  await editor.panel.locator(".stage:last-child .fail").click();
  await editor.page.getByRole("tab", { name: "descriptors.cspe" }).click();
  await sees(editor.cursor, "Ln 11, Col 59");
});

scenario("markup in an event stays text in the hover, the panel and the graph", async (editor) => {
  await editor.open("markup.cspe");
  await editor.lens("Simulate").waitFor();
  const hover = await editor.hover(2, 1);
  await sees(hover, MARKUP);
  await counts(hover.locator("img, a[data-href=b]"), 0);
  await editor.closeHover();

  await editor.lens("Simulate").click();
  await showGraph(editor);
  await sees(editor.panel.locator(".edge text"), MARKUP);
  await editor.offer(MARKUP).click();
  await sees(editor.panel.locator(".entry.current code"), MARKUP);
  await counts(editor.panel.locator("img, a"), 0);
});

scenario("the keyboard alone works every control", async (editor) => {
  const press = async (key: string, position: number, status: string) => {
    await editor.page.keyboard.press(key);
    await editor.stands(position, status);
  };
  await editor.open("keys.cspe");
  await editor.lens("Simulate").waitFor();
  await editor.goTo(2, 1);
  await editor.command("CSP_E: Simulate at Cursor");
  await editor.stands(0, "Running");
  await eventually(async () =>
    assert.ok(await editor.panel.locator("body").evaluate(() => document.hasFocus())),
  );

  await press("1", 1, "Running");
  await press("ArrowLeft", 0, "Running");
  await press("ArrowRight", 1, "Running");
  await editor.page.keyboard.type("eb");
  await press("Enter", 2, "Running");
  await editor.page.keyboard.press("Escape");
  await press("Home", 0, "Running");
  await press("f", 1, "Failed");
  await press("g", 1, "Failed");
  await editor.panel.locator(".state.failed").waitFor();
  await editor.panel.locator(".state").first().press("Enter");
  await editor.stands(0, "Running");
});

scenario("a seed repeats a random run, and a search finds a deadlock", async (editor) => {
  await simulate(editor, "philosophers.cspe", "Greedy = ");
  const run = async () => {
    await editor.button("Reset").click();
    await editor.stands(0, "Running");
    await editor.button("Random").click();
    await sees(editor.panel.locator(".position"), /step [1-9]/);
    return editor.panel.locator(".entry code").allTextContents();
  };
  await editor.panel.getByLabel("Seed").fill("7");
  assert.deepEqual(await run(), await run());
  await editor.button("Find a deadlock").click();
  await editor.stands(4, "Stuck");
});

scenario("the source is marked, a state can be clicked, and an edit replays", async (editor) => {
  await simulate(editor, "replay.cspe", "P = a");
  const marks = editor.source.locator('.view-overlays [class*="TextEditorDecorationType"]');
  await counts(marks, 1);
  await showGraph(editor);
  await editor.panel.locator(".state.ended").click();
  await editor.stands(3, "Ended");
  await counts(marks, 0);

  await editor.source
    .locator(".view-line", { hasText: "P = a" })
    .getByText("b", { exact: true })
    .dblclick();
  await editor.page.keyboard.insertText("c");
  await sees(editor.panel.locator(".entry.refused code"), /^b$/);
  await editor.page.keyboard.press("Control+z");
  await editor.stands(3, "Ended");
});

scenario("a selected subterm takes values for its variables", async (editor) => {
  await editor.open("bound.cspe");
  await editor.lens("Simulate").waitFor();
  await editor.goTo(2, 17);
  await editor.page.keyboard.press("Shift+End");
  await editor.codeAction(/Simulate/);
  await editor.panel.getByLabel("Value of n").fill("41");
  await editor.page.keyboard.press("Enter");
  await sees(editor.panel.locator(".offer code"), /^out\.42$/);
});

scenario("a log's lens opens just before the rejected event, a million in", async (editor) => {
  await editor.open("long.cspe");
  await editor.lens(/passed/i).waitFor();
  await appendFile(editor.path("long.log"), "b\na\n");
  await editor.clickLens("assert P", /failed/i);
  await editor.stands(1_000_000, "Running");
  await editor.button("Forward →").click();
  await editor.stands(1_000_001, "Failed");
});

scenario("a folder's lens opens on the merged order, with each event's file", async (editor) => {
  await editor.closeSideBar();
  await editor.open("two-phase.cspe");
  await editor.page.keyboard.press("Control+End");
  await editor.clickLens("assert not Transaction", /passed/i);
  await editor.stands(3, "Running");
  await editor.button("Forward →").click();
  await editor.stands(4, "Failed");
  const origins = await editor.panel.locator(".origin").allInnerTexts();
  assert.deepEqual(origins, ["C.jsonl:5", "A.jsonl:5", "B.jsonl:5", "C.jsonl:6"]);
  await editor.photograph("merged order");
});

scenario("a search that would never end can be cancelled", async (editor) => {
  await editor.open("endless.cspe");
  await editor.lens(/inconclusive/).waitFor();
  await editor.workbench.configure({ "cspe.search.budget": 1e9 });
  await editor.lens(/checking/).waitFor();
  await editor.page.locator('[id="status.progress"] a').click();
  await editor.page.getByRole("button", { name: "Cancel" }).click();
  await editor.lens(/cancelled/).waitFor();
  await editor.page.keyboard.press("Escape");

  await editor.command("CSP_E: Simulate an Expression");
  await editor.page.getByPlaceholder("Count(0) ||| Clock").fill("C(0) ||| STOP");
  await editor.page.keyboard.press("Enter");
  await editor.button("Find a deadlock").click();
  await editor.button("Cancel").click();
  await sees(editor.panel.locator(".notice"), /Cancelled/);
  await editor.offer("t").click();
  await editor.stands(1, "Running");
});

scenario("the panel comes back after a reload", async (editor) => {
  await simulate(editor, "keys.cspe", "P = a");
  await editor.offer("a").click();
  await editor.stands(1, "Running");
  const reloaded = editor.page.waitForEvent("load");
  await editor.command("Developer: Reload Window");
  await reloaded;
  await editor.stands(1, "Running");
});
