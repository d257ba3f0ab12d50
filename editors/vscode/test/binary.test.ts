import { counts, sees, suite } from "./support/editor";
import { variable } from "./support/workbench";

const scenario = suite({}, undefined);

scenario(
  "a missing binary gets advice, and the setting mends it with no restart",
  async (editor) => {
    const notifications = editor.page.locator(".notification-list-item-message");
    await editor.open("doomed.cspe");
    await sees(notifications, /not found.*cargo xtask install.*cspe\.server\.path.*Tried/);

    await editor.workbench.configure({ "cspe.server.path": "./[no](command:where)" });
    await sees(notifications, /names .*specs.*where\), which is not a program/);
    await counts(notifications.locator("a"), 0);

    await editor.workbench.configure({ "cspe.server.path": variable("CSPE_BINARY") });
    await editor.clickLens("Loop = a -> Loop", "Simulate");
    await editor.offer("a").click();
    await editor.stands(1, "Running");

    await editor.command("CSP_E: Restart the Server");
    await editor.offer("a").click();
    await editor.stands(2, "Running");
  },
);
