// What a person does in VS Code, and what they see there.
import assert from "node:assert/strict";
import * as fs from "node:fs/promises";
import * as path from "node:path";
import { after, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import type { FrameLocator, Locator, Page } from "playwright-core";
import { launch, type Options, PATIENCE, variable, type Workbench } from "./workbench";

/** Tries `check` until it passes. */
export async function eventually<Result>(check: () => Promise<Result>): Promise<Result> {
  const deadline = Date.now() + PATIENCE;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(100);
    }
  }
}

/** Waits until the text of all that `locator` finds, a line each, matches. */
export function sees(locator: Locator, expected: RegExp | string): Promise<void> {
  return eventually(async () => {
    const text = (await locator.allTextContents()).join("\n").replaceAll("\u00a0", " ");
    if (typeof expected === "string")
      assert.ok(text.includes(expected), `No ${expected} in:\n${text}`);
    else assert.match(text, expected);
  });
}

export function counts(locator: Locator, expected: number): Promise<void> {
  return eventually(async () => assert.equal(await locator.count(), expected));
}

/** One VS Code for a file of tests. Each starts with no tab open, and leaves a picture if it fails. */
export function suite(
  files: Record<string, string>,
  binary: string | undefined,
  options: Options = {},
) {
  let workbench: Workbench | undefined;
  before(async () => {
    workbench = await launch(files, binary, options);
  });
  after(() => workbench?.close());
  return (name: string, body: (editor: Editor) => Promise<void>) => {
    test(name, async () => {
      assert.ok(workbench);
      const editor = new Editor(workbench);
      try {
        await body(editor);
      } catch (error) {
        await editor.photograph(`failed ${name}`);
        throw error;
      } finally {
        await editor.tidy();
      }
    });
  };
}

export class Editor {
  readonly page: Page;
  /** The simulator. */
  readonly panel: FrameLocator;
  readonly source: Locator;

  constructor(readonly workbench: Workbench) {
    this.page = workbench.page;
    this.panel = this.page.frameLocator("iframe.webview.ready").frameLocator("#active-frame");
    this.source = this.page.locator(".editor-instance .monaco-editor").first();
  }

  async open(name: string): Promise<void> {
    await this.pick(name, name);
    await this.page.locator(`.monaco-editor.focused[data-uri$="/${name}"]`).waitFor();
  }

  command(title: string): Promise<void> {
    return this.pick(`>${title}`, title);
  }

  async goTo(line: number, column: number): Promise<void> {
    await this.pick(`:${line}:${column}`, `line ${line}`);
    await sees(this.cursor, `Ln ${line}, Col ${column}`);
  }

  async closeSideBar(): Promise<void> {
    if (await this.page.locator(".part.sidebar").isVisible())
      await this.command("View: Close Primary Side Bar");
  }

  get cursor(): Locator {
    return this.page.locator('[id="status.editor.selection"]');
  }

  /** The first lens with this title. */
  lens(title: string | RegExp): Locator {
    return this.source.locator(".codelens-decoration a", { hasText: title }).first();
  }

  /** Clicks the lens above the line that has this text, once it has this title. */
  async clickLens(line: string, title: string | RegExp): Promise<void> {
    const row = this.source.locator(".view-line", { hasText: line }).first();
    await eventually(async () => {
      const below = await row.boundingBox();
      for (const lens of await this.source
        .locator(".codelens-decoration a", { hasText: title })
        .all()) {
        const box = await lens.boundingBox({ timeout: 1000 });
        if (box && below && Math.abs(box.y + box.height - below.y) < 10)
          return lens.click({ timeout: 5000 });
      }
      throw new Error(`No lens ${String(title)} is above ${line}`);
    });
  }

  async hover(line: number, column: number): Promise<Locator> {
    await this.goTo(line, column);
    await this.command("Show or Focus Hover");
    return this.source.locator(".monaco-hover:not(.hidden)");
  }

  /** A hover may lie over the lens above its line. */
  closeHover(): Promise<void> {
    return eventually(async () => {
      await this.page.keyboard.press("Escape");
      assert.equal(await this.source.locator(".monaco-hover:visible").count(), 0);
    });
  }

  async codeAction(title: string | RegExp): Promise<void> {
    const action = this.page
      .locator(".action-widget .monaco-list-row.action", { hasText: title })
      .first();
    await eventually(async () => {
      await this.page.keyboard.press("Control+.");
      await action.waitFor({ timeout: 5000 });
    });
    // The menu ignores clicks until the mouse has moved over it.
    await action.hover({ force: true });
    await action.click();
  }

  /** Saves, and waits until the file on disk matches. */
  saves(name: string, expected: RegExp): Promise<void> {
    return eventually(async () => {
      await this.command("File: Save All Files");
      assert.match(await fs.readFile(this.path(name), "utf8"), expected);
    });
  }

  path(name: string): string {
    return path.join(this.workbench.folder, name);
  }

  /** The panel's button. */
  button(name: string): Locator {
    return this.panel.getByRole("button", { name, exact: true });
  }

  offer(event: string): Locator {
    return this.panel.locator(".offer", { has: this.panel.getByText(event, { exact: true }) });
  }

  async stands(position: number, status: string): Promise<void> {
    await sees(this.panel.locator(".position"), `step ${position.toLocaleString("en")} of`);
    await sees(this.panel.locator(".status strong"), status);
  }

  async photograph(name: string): Promise<void> {
    const file = path.join(variable("CSPE_SCREENSHOTS"), `${name.replace(/\W+/g, "-")}.png`);
    await this.page.screenshot({ path: file, animations: "disabled" });
  }

  async tidy(): Promise<void> {
    await this.page.keyboard.press("Escape");
    await this.discardUntitled();
    await this.command("File: Save All Files");
    await counts(this.page.locator(".tab.dirty"), 0);
    await this.command("View: Close All Editor Groups");
    await counts(this.page.locator(".tab"), 0);
    await this.workbench.configure({});
  }

  /** A panel that takes the focus late is closed in its place, so this may need several tries. */
  private discardUntitled(): Promise<void> {
    const tabs = this.page.getByRole("tab", { name: /Untitled/ });
    return eventually(async () => {
      if ((await tabs.count()) === 0) return;
      // A hover may lie over the tab, so it is picked from the list of editors.
      await this.pick("edt Untitled", "Untitled");
      await this.command("View: Revert and Close Editor");
      await tabs.first().waitFor({ state: "detached", timeout: 2000 });
    });
  }

  /** Types into the quick-open box, and takes the row with this text. */
  private async pick(query: string, row: string): Promise<void> {
    const box = this.page.locator(".quick-input-widget");
    // A panel that is still loading may take the focus, which closes the box.
    await eventually(async () => {
      await this.page.keyboard.press("F1");
      await box.locator("input[type=text]").fill(query, { timeout: 5000 });
      await box.locator(".monaco-list-row", { hasText: row }).first().click({ timeout: 5000 });
    });
  }
}
