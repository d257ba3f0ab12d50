// The simulator is true of the text as it is, and can be steered.
import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import { counts, type Editor, sees, suite } from "./support/editor";
import { variable } from "./support/workbench";

const FLAWS = {
  "a -> b -> SKIP [T= a -> SKIP": "Ends too early",
  "n?x -> STOP [F= n?x:{0..98} -> STOP": "Refuses too much",
  "a -> STOP [] a -> b -> STOP :[deterministic]": "Nondeterministic",
};

const scenario = suite(
  {
    "edited.cspe": "channel a, b\nP = a -> P",
    "asserted.cspe": "channel a, b\nassert a -> STOP :[deadlock free]",
    "closed.cspe": "channel a, b\nP = a -> P\n",
    "flaws.cspe": `channel a, b\nchannel n : {0..99}\n${Object.keys(FLAWS)
      .map((claim) => `assert ${claim}\n`)
      .join("")}`,
    "refined.cspe": "channel a, b, c\nassert a -> STOP [T= b -> a -> STOP\n",
    "saved.cspe": "channel a, h\nP = (a -> h -> FAIL) \\ {h}\nassert P :[never fails]\n",
    "lanes.cspe": `channel a, b, inner, outer
channel c : {0..9}
Chooses = (b -> STOP |~| a -> STOP) [| {a, b} |] a -> STOP
Renamed = (inner -> STOP)[[inner <- outer]] [| {outer} |] STOP
Counts = c?x -> c!x + 1 -> STOP\n`,
    "blamed.cspe": `channel a, b, h
channel spawn, exit : Int
channel open, close : Int.Int
Fatal = (h -> FAIL) \\ {h}
Kept = prioritise(a -> STOP ||| b -> STOP, <{}, {b}, {a}>) [ {a} || {} ] SKIP
Child(id) = open.id?f -> close.id.f -> Child(id) [] exit.id -> SKIP
Root = spawn?id -> (Child(id) ||| Root)
assert Root :[has trace]: <spawn.1, spawn.2, spawn.3, exit.1, open.3.5, close.3.6>\n`,
    "silent.cspe": "channel a, b, h, k\nP = (a -> h -> k -> b -> P [] b -> STOP) \\ {h, k}\n",
  },
  variable("CSPE_BINARY"),
);

async function simulate(editor: Editor, file: string, line: string, lens = /Simulate/) {
  await editor.closeSideBar();
  await editor.open(file);
  await editor.clickLens(line, lens);
  await editor.panel.locator(".status").waitFor();
}

async function typeEvent(editor: Editor, event: string): Promise<void> {
  await editor.panel.getByLabel("Type an event").fill(event);
  await editor.page.keyboard.press("Enter");
}

scenario("what a search found goes with the text that it searched", async (editor) => {
  await simulate(editor, "edited.cspe", "P = a");
  await editor.button("Find a deadlock").click();
  await sees(editor.panel.locator(".notice"), "There is no deadlock");
  await editor.source.click();
  await editor.page.keyboard.press("Control+End");
  await editor.page.keyboard.insertText(" |~| a -> STOP");
  await sees(editor.panel.locator(".silent-offer"), "a -> STOP");
  await sees(editor.panel.locator(".notice"), /^$/);
});

scenario("a panel follows the assertion that it was opened from", async (editor) => {
  await simulate(editor, "asserted.cspe", "assert", /failed/);
  await editor.stands(1, "Stuck");
  await editor.source.click();
  await editor.goTo(2, 13);
  await editor.page.keyboard.insertText("b -> ");
  await sees(editor.panel.locator("h1"), "a -> b -> STOP");
  await editor.stands(1, "Running");
  await editor.button("Go to its counterexample").click();
  await editor.stands(2, "Stuck");
});

scenario("a panel follows a file whose tab is closed", async (editor) => {
  await simulate(editor, "closed.cspe", "P = a");
  await editor.page.getByRole("tab", { name: "closed.cspe" }).click({ button: "middle" });
  await counts(editor.page.locator(".tab"), 1);
  await writeFile(editor.path("closed.cspe"), "channel a, b\nP = b -> P\n");
  await sees(editor.panel.locator(".offer code"), /^b$/);
});

scenario("a failed assertion opens on its flaw", async (editor) => {
  await editor.open("flaws.cspe");
  for (const [claim, heading] of Object.entries(FLAWS)) {
    await editor.clickLens(claim.slice(-12), /failed/);
    await sees(editor.panel.locator(".status strong"), heading);
  }
});

scenario("a refinement says what the process did, and what it refused", async (editor) => {
  await simulate(editor, "refined.cspe", "assert", /failed/);
  await editor.offer("a").click();
  await editor.stands(2, "Refused");
  await sees(editor.panel.locator(".refinement"), "at step 1 did b");
  await editor.button("Reset").click();
  await editor.stands(0, "Running");
  await typeEvent(editor, "c");
  await sees(editor.panel.locator(".refinement"), "refuses c");
  await counts(editor.panel.locator(".refinement .wrong"), 0);
});

scenario("a silent step into FAIL is saved as an assertion that fails", async (editor) => {
  await simulate(editor, "saved.cspe", "assert", /failed/);
  await editor.button("Save as assertion").click();
  await sees(editor.panel.locator(".notice"), "[| Events |] a -> STOP :[never fails]");
  await counts(editor.source.locator(".codelens-decoration a", { hasText: /failed/ }), 2);
});

scenario("a lane's mark, events and values are those of the run", async (editor) => {
  await simulate(editor, "lanes.cspe", "Chooses");
  await counts(editor.panel.locator("thead .ready"), 2);
  await editor.clickLens("Renamed", /Simulate/);
  await sees(editor.panel.locator(".status"), "waits for outer");
  await editor.clickLens("Counts", /Simulate/);
  await editor.offer("c.3").click();
  await sees(editor.panel.locator(".lane-state"), "c.4 ->");
});

scenario("a fatal step is told from one that a priority keeps back", async (editor) => {
  await simulate(editor, "blamed.cspe", "Fatal =");
  await sees(editor.panel.locator(".status"), "waits for h, which would reach a FAIL.");
  await editor.clickLens("Kept =", /Simulate/);
  await sees(editor.panel.locator(".status"), "waits for a, but something of a higher priority");
});

scenario("a rejection names first the lane that holds the event's values", async (editor) => {
  await simulate(editor, "blamed.cspe", "assert Root", /failed/);
  await sees(editor.panel.locator(".status"), /^(?!.*Child\([12]\)).*Child\(3\) waits for/s);
});

scenario("a panel is marked as old while there is no server", async (editor) => {
  await simulate(editor, "silent.cspe", "P = ");
  await editor.workbench.configure({ "cspe.server.path": "./nowhere" });
  await sees(editor.panel.locator(".notice"), "What is shown is old");
  await editor.workbench.configure({});
  await sees(editor.panel.locator(".notice"), /^$/);
  await editor.command("Notifications: Clear All Notifications");
});

scenario("every row is a step, and a double click takes one", async (editor) => {
  const current = editor.panel.locator(".diagram .current code");
  await simulate(editor, "silent.cspe", "P = ");
  await editor.offer("a").dblclick({ delay: 150 });
  await editor.stands(1, "Running");
  await editor.offer("b").click();
  await sees(editor.panel.locator(".position"), "step 2 of 2");
  await editor.button("← Back").click();
  await sees(current, /^k$/);
  await editor.panel.locator(".tau button", { hasText: "h" }).click();
  await sees(current, /^h$/);
  await editor.button("← Back").click();
  await sees(current, /^a$/);
  await editor.button("Forward →").dblclick({ delay: 150 });
  await editor.button("Forward →").press("Enter");
  await sees(current, /^k$/);
  await editor.button("← Back").dblclick({ delay: 150 });
  await editor.button("← Back").press("Enter");
  await sees(current, /^a$/);
});

scenario(
  "a drag loads nothing, Forward undoes a load, and zoom keys follow the focus",
  async (editor) => {
    await simulate(editor, "silent.cspe", "P = ");
    await editor.offer("a").click();
    await editor.stands(1, "Running");
    await editor.button("State graph").click();
    const stuck = editor.panel.locator(".graph .state.stuck");
    await stuck.hover();
    const box = await stuck.boundingBox();
    assert.ok(box);
    await editor.page.mouse.down();
    await editor.page.mouse.move(box.x + box.width / 2 + 10, box.y + box.height / 2, { steps: 5 });
    await editor.page.mouse.up();
    await editor.offer("b").click();
    await editor.stands(2, "Running");
    await stuck.click();
    await editor.stands(3, "Stuck");
    await editor.button("Reset").click();
    await editor.stands(0, "Running");
    await editor.button("Forward →").click();
    await editor.stands(3, "Stuck");

    await editor.button("Network").click();
    const width = async (part: string) =>
      Number(await editor.panel.locator(`.${part} svg`).getAttribute("width"));
    const before = { network: await width("network"), graph: await width("graph") };
    await stuck.press("+");
    assert.equal(await width("network"), before.network);
    assert.ok((await width("graph")) > before.graph);
    await editor.button("Network").click();
    await editor.button("State graph").click();
  },
);
