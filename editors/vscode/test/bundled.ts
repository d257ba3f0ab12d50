// One of the install tests: CSPE_VSIX is the platform's package, and there is no cspe on PATH.
import { counts, suite } from "./support/editor";

const scenario = suite({}, undefined);

scenario("the server inside the extension checks and simulates", async (editor) => {
  await editor.open("doomed.cspe");
  await counts(editor.page.getByRole("button", { name: "Warnings: 8" }), 1);
  await editor.clickLens("Loop = a -> Loop", "Simulate");
  await editor.offer("a").click();
  await editor.stands(1, "Running");
});
