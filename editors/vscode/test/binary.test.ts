import * as fs from "node:fs/promises";
import { counts, eventually, sees, suite } from "./support/editor";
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

    // One that ends at once, one that says something else, and one that is replaced as it hangs.
    for (const [name, script] of [
      ["ends", "exit 1"],
      ["talks", "echo usage: talks FILE"],
      ["hangs", "while read -r _; do :; done"],
    ] as const) {
      await editor.command("Notifications: Clear All Notifications");
      await fs.writeFile(editor.path(name), `#!/bin/sh\n: > "$0.ran"\n${script}\n`, {
        mode: 0o755,
      });
      await editor.workbench.configure({ "cspe.server.path": `./${name}` });
      await eventually(() => fs.access(editor.path(`${name}.ran`)));
      if (name === "hangs") break;
      await sees(notifications, new RegExp(`${name} did not start as the cspe server`));
      await editor.command("Notifications: Show Notifications");
      await counts(editor.page.locator(".notifications-center .notification-list-item"), 1);
    }

    await editor.workbench.configure({ "cspe.server.path": variable("CSPE_BINARY") });
    await editor.clickLens("Loop = a -> Loop", "Simulate");
    await editor.offer("a").click();
    await editor.stands(1, "Running");

    await editor.command("CSP_E: Restart the Server");
    await editor.offer("a").click();
    await editor.stands(2, "Running");
  },
);
