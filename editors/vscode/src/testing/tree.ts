import * as vscode from "vscode";
import { SPEC_FILES, isSpecName } from "../languages";
import type { Assertion } from "../protocol";
import { asRange } from "../ranges";

export interface Listed {
  item: vscode.TestItem;
  assertion: Assertion;
}

/** The Testing view's items: one for each spec on disk, with one under it for each assertion. */
export class Tree implements vscode.Disposable {
  private readonly subscriptions: vscode.Disposable;

  constructor(private readonly controller: vscode.TestController) {
    const { workspace } = vscode;
    // A folder that is moved or deleted is one event, with the folder's name.
    const watcher = workspace.createFileSystemWatcher("**", false, true, false);
    this.subscriptions = vscode.Disposable.from(
      watcher,
      watcher.onDidCreate((uri) => this.add(uri)),
      watcher.onDidDelete((uri) => this.prune(uri)),
      workspace.onDidRenameFiles(({ files }) =>
        Promise.all(files.flatMap(({ oldUri, newUri }) => [this.prune(oldUri), this.add(newUri)])),
      ),
      workspace.onDidChangeWorkspaceFolders(({ removed }) => {
        for (const { uri } of removed) this.under(uri).forEach((file) => this.remove(file));
        return this.discover();
      }),
    );
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  get files(): vscode.TestItem[] {
    return [...this.controller.items].map(([, file]) => file);
  }

  find(uri: vscode.Uri): vscode.TestItem | undefined {
    return this.controller.items.get(uri.toString());
  }

  remove(file: vscode.TestItem): void {
    this.controller.items.delete(file.id);
  }

  async discover(pattern: vscode.GlobPattern = SPEC_FILES): Promise<void> {
    for (const uri of await vscode.workspace.findFiles(pattern)) this.file(uri);
  }

  /** The item of a document, unless its file is gone. */
  async admit(uri: vscode.Uri): Promise<vscode.TestItem | undefined> {
    const isThere = uri.scheme === "untitled" || (await typeOf(uri)) !== undefined;
    return isThere ? this.file(uri) : undefined;
  }

  /** Makes these the file's children. */
  list(file: vscode.TestItem, assertions: Assertion[]): Listed[] {
    const seen = new Map<string, number>();
    const listed = assertions.map((assertion, index) => {
      // An id made of the text keeps a result with its assertion when lines move.
      const repeat = seen.get(assertion.text) ?? 0;
      seen.set(assertion.text, repeat + 1);
      const id = `${repeat} ${JSON.stringify(assertion.text)}`;
      const name = label(assertion.name ?? assertion.text);
      const item = file.children.get(id) ?? this.controller.createTestItem(id, name, file.uri);
      item.label = name;
      item.range = asRange(assertion.range);
      item.sortText = String(index).padStart(8, "0");
      item.description = assertion.cancelled ? "cancelled" : assertion.verdict;
      return { item, assertion };
    });
    file.children.replace(listed.map(({ item }) => item));
    return listed;
  }

  private file(uri: vscode.Uri): vscode.TestItem {
    let file = this.find(uri);
    if (!file) {
      const name = label(vscode.workspace.asRelativePath(uri));
      file = this.controller.createTestItem(uri.toString(), name, uri);
      file.canResolveChildren = true;
      this.controller.items.add(file);
    }
    return file;
  }

  private async add(uri: vscode.Uri): Promise<void> {
    const type = await typeOf(uri);
    if (type === undefined) return;
    if (type & vscode.FileType.Directory) await this.addFolder(uri);
    else if (isSpecName(uri)) this.file(uri);
  }

  /** A build makes folders by the thousand, so a search is started only where it may find something. */
  private async addFolder(uri: vscode.Uri): Promise<void> {
    if (/\/(\.git|node_modules)(\/|$)/.test(uri.path)) return;
    const entries = await Promise.resolve(vscode.workspace.fs.readDirectory(uri)).catch(() => []);
    const mayHoldSpec = ([name, type]: [string, vscode.FileType]) =>
      type === vscode.FileType.Directory || isSpecName(vscode.Uri.joinPath(uri, name));
    if (entries.some(mayHoldSpec)) await this.discover(new vscode.RelativePattern(uri, SPEC_FILES));
  }

  /** Some programs save by deleting a file and making it again, so each is looked for first. */
  private async prune(uri: vscode.Uri): Promise<void> {
    for (const file of this.under(uri))
      if (file.uri && (await typeOf(file.uri)) === undefined) this.remove(file);
  }

  private under(uri: vscode.Uri): vscode.TestItem[] {
    const folder = `${uri.toString()}/`;
    return this.files.filter(({ id }) => `${id}/`.startsWith(folder));
  }
}

async function typeOf(uri: vscode.Uri): Promise<vscode.FileType | undefined> {
  try {
    return (await vscode.workspace.fs.stat(uri)).type;
  } catch {
    return undefined;
  }
}

/** A label is one line, in which VS Code would draw `$(name)` as an icon. */
function label(text: string): string {
  return text.replace(/\s*[\r\n]\s*/g, " ").replaceAll("$(", "\\$(");
}
