// The pictures of twenty processes can be read, in a wide panel and in a narrow one.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { counts, type Editor, eventually, sees, suite } from "./support/editor";
import { variable } from "./support/workbench";

const philosophers = readFileSync("../../examples/philosophers.cspe", "utf8");
const scenario = suite(
  {
    "ten.cspe": philosophers.replace("N = 4", "N = 10").replace(/^assert[^]*/m, ""),
    "grid.cspe": `channel across, down : {0..3}.{0..3}
Cell(x, y) = across.x.y -> down.x.y -> across.x + 1.y -> down.x.y + 1 -> Cell(x, y)
Edges(x, y) = {across.x.y, down.x.y, across.x + 1.y, down.x.y + 1}
Grid = || x:{0..2}, y:{0..2} @ [Edges(x, y)] Cell(x, y)\n`,
    "rounds.cspe": "channel a, b\nA = a -> SKIP\nB = b -> SKIP\nP = (A ||| B) ; P\n",
  },
  variable("CSPE_BINARY"),
);

async function simulate(editor: Editor, file: string, line: string, events: string[]) {
  await editor.page.setViewportSize({ width: 1440, height: 900 });
  await editor.closeSideBar();
  await editor.open(file);
  // The lines move while their lenses come in, so a click may meet another's.
  await eventually(async () => {
    await editor.clickLens(line, "Simulate");
    const title = await editor.panel.locator("h1").innerText();
    assert.equal(`${title} =`, line);
  });
  await editor.stands(0, "Running");
  for (const [index, event] of events.entries()) {
    await editor.offer(event).click();
    await editor.stands(index + 1, "Running");
  }
}

/** No box lies on another, the text is not shrunk too far, and little is off to the side. */
function isLegible(editor: Editor, part: string): Promise<void> {
  return eventually(async () => {
    const seen = await editor.panel.locator(`.${part} .frame`).evaluate((frame) => {
      const boxes = Array.from(frame.querySelectorAll(".state")).map((it) =>
        it.getBoundingClientRect(),
      );
      const overlap = (a: DOMRect, b: DOMRect) =>
        a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
      return {
        overlaps: boxes.filter((one) => boxes.some((other) => overlap(one, other))).length,
        zoom: frame.querySelector("svg")?.getScreenCTM()?.a ?? 0,
        aside: frame.scrollWidth / frame.clientWidth,
      };
    });
    assert.ok(seen.overlaps === 0 && seen.zoom > 0.74 && seen.aside < 1.1, JSON.stringify(seen));
  });
}

async function look(
  editor: Editor,
  name: string,
  part: "graph" | "network",
  check: () => Promise<void>,
) {
  const toggle = editor.button(part === "graph" ? "State graph" : "Network");
  await toggle.click();
  for (const [size, width] of Object.entries({ narrow: 800, wide: 1440 })) {
    await editor.page.setViewportSize({ width, height: 900 });
    await editor.panel.locator(`.${part} .frame`).waitFor();
    await isLegible(editor, part);
    await editor.panel.locator(`section.${part}`).evaluate((it) => it.scrollIntoView(false));
    await editor.photograph(`${name} ${part} ${size}`);
  }
  await check();
  await toggle.click();
}

scenario("ten philosophers are a ring, and their graph is the next steps", async (editor) => {
  const states = editor.panel.locator(".graph .state");
  await simulate(editor, "ten.cspe", "Greedy =", ["take.3.3", "take.5.5"]);
  await look(editor, "philosophers", "network", () => counts(editor.panel.locator(".lane"), 20));
  await look(editor, "philosophers", "graph", async () => {
    await sees(editor.panel.locator(".graph .state.current text"), "Fork(5): drop.5.5…");
    const before = await states.count();
    await states.last().locator(".expand").click();
    await eventually(async () => assert.ok((await states.count()) > before));
    await editor.stands(2, "Running");
    await editor.photograph("philosophers expanded");
  });
  await editor.button("Find a deadlock").click();
  await editor.stands(10, "Stuck");
  await editor.photograph("philosophers trace");
  await look(editor, "stuck", "network", () => counts(editor.panel.locator("path.waits"), 20));
});

scenario("a ring has forty states, and a row names its folded lanes", async (editor) => {
  await simulate(editor, "twenty.cspe", "Ring =", ["work.0", "token.1"]);
  await look(editor, "ring", "network", () =>
    sees(editor.panel.locator(".network"), "A ring of 20"),
  );
  await look(editor, "ring", "graph", () => sees(editor.panel.locator(".graph"), "of 40 states"));
  for (const position of [22, 42]) {
    await editor.button("Random").click();
    await editor.stands(position, "Running");
  }
  await sees(editor.panel.locator(".others"), "Node(2)");
  await editor.photograph("ring trace");
});

scenario("a server stands in the middle, and its like clients are one box", async (editor) => {
  await simulate(editor, "twenty.cspe", "Star =", ["request.4"]);
  await look(editor, "star", "network", async () => {
    await sees(editor.panel.locator(".family text"), "18 × Client(…)");
    await editor.button("Fold like lanes").click();
    await counts(editor.panel.locator(".lane"), 20);
    await isLegible(editor, "network");
    await editor.photograph("star unfolded");
  });
  await editor.button("Reset").click();
  await editor.stands(0, "Running");
  await look(editor, "star", "graph", () => counts(editor.panel.locator(".graph .state"), 20));
});

scenario("a grid, which is no ring and no star, is laid out by forces", async (editor) => {
  await simulate(editor, "grid.cspe", "Grid =", []);
  await look(editor, "grid", "network", async () => {
    const lanes = editor.panel.locator(".network .lane");
    await counts(lanes, 9);
    const distance = async (one: string, other: string) => {
      const [a, b] = await Promise.all(
        [one, other].map((it) => lanes.filter({ hasText: `Cell(${it})` }).boundingBox()),
      );
      assert.ok(a && b);
      return Math.hypot((a.x - b.x) / a.width, (a.y - b.y) / a.height);
    };
    for (const [corner, opposite] of [
      ["0, 0", "2, 2"],
      ["0, 2", "2, 0"],
    ] as const)
      assert.ok((await distance(corner, "1, 1")) < (await distance(corner, opposite)));
  });
});

scenario("a lane that has ended gives its column to the next of its name", async (editor) => {
  await simulate(editor, "rounds.cspe", "P =", ["a", "b", "b", "a", "a"]);
  await sees(editor.panel.locator("thead th"), /^A\nB$/);
});
