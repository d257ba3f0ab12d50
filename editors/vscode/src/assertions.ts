import * as vscode from "vscode";
import { messageOf } from "./errors";
import type { Assertion } from "./protocol";
import { asRange } from "./ranges";
import type { Server } from "./server";
import type { Simulator } from "./simulator/panel";

const SPECS = "**/*.cspe";

/** Assertions in the Testing view: an item for each file, with one under it for each assertion. */
export class AssertionTests implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController("cspe", "CSP_E assertions");
  private readonly subscriptions: vscode.Disposable;

  constructor(
    private readonly server: Server,
    private readonly simulator: Simulator,
  ) {
    const { controller } = this;
    const { Run, Debug } = vscode.TestRunProfileKind;
    controller.resolveHandler = (file) => (file?.uri ? this.refresh(file.uri) : this.discover());
    controller.createRunProfile("Check", Run, (request, token) => this.run(request, token), true);
    controller.createRunProfile("Simulate", Debug, (request, token) => this.debug(request, token));

    const watcher = vscode.workspace.createFileSystemWatcher(SPECS);
    this.subscriptions = vscode.Disposable.from(
      controller,
      watcher,
      watcher.onDidCreate((uri) => this.fileItem(uri)),
      watcher.onDidDelete((uri) => controller.items.delete(uri.toString())),
      server.onDidAnalyse((uri) => this.refresh(uri)),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        const file = controller.items.get(document.uri.toString());
        if (file && contentChanges.length > 0) controller.invalidateTestResults(file);
      }),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => {
        if (!vscode.workspace.getWorkspaceFolder(uri)) controller.items.delete(uri.toString());
      }),
    );
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private async discover(): Promise<void> {
    for (const uri of await vscode.workspace.findFiles(SPECS)) this.fileItem(uri);
  }

  private fileItem(uri: vscode.Uri): vscode.TestItem {
    let file = this.controller.items.get(uri.toString());
    if (!file) {
      file = this.controller.createTestItem(
        uri.toString(),
        label(vscode.workspace.asRelativePath(uri)),
        uri,
      );
      file.canResolveChildren = true;
      this.controller.items.add(file);
    }
    return file;
  }

  private async refresh(uri: vscode.Uri): Promise<void> {
    try {
      await this.load(uri, false);
    } catch (error) {
      this.server.log.warn(`Could not list the assertions of ${uri.fsPath}: ${messageOf(error)}`);
    }
  }

  /** Brings a file's items up to date, and pairs each with its assertion. */
  private async load(
    uri: vscode.Uri,
    wait: boolean,
    token?: vscode.CancellationToken,
  ): Promise<[vscode.TestItem, Assertion][]> {
    const assertions = await this.server.assertions(uri, wait, token);
    const file = this.fileItem(uri);
    const seen = new Map<string, number>();
    const pairs = assertions.map((assertion, index): [vscode.TestItem, Assertion] => {
      // An id made of the text keeps a result with its assertion when lines move.
      const repeat = seen.get(assertion.text) ?? 0;
      seen.set(assertion.text, repeat + 1);
      const id = `${repeat} ${JSON.stringify(assertion.text)}`;
      const item =
        file.children.get(id) ?? this.controller.createTestItem(id, label(assertion.text), uri);
      item.range = asRange(assertion.range);
      item.sortText = String(index).padStart(8, "0");
      item.description = assertion.verdict;
      return [item, assertion];
    });
    file.children.replace(pairs.map(([item]) => item));
    return pairs;
  }

  private async files(request: vscode.TestRunRequest): Promise<Set<vscode.TestItem>> {
    if (!request.include) await this.discover();
    const items = request.include ?? [...this.controller.items].map(([, file]) => file);
    return new Set(
      items.map((item) => item.parent ?? item).filter((file) => !request.exclude?.includes(file)),
    );
  }

  private async run(
    request: vscode.TestRunRequest,
    token: vscode.CancellationToken,
  ): Promise<void> {
    const files = await this.files(request);
    const run = this.controller.createTestRun(request);
    for (const file of files) {
      if (!file.uri) continue;
      try {
        file.children.forEach((item) => {
          if (isWanted(item, request)) run.started(item);
        });
        for (const [item, assertion] of await this.load(file.uri, true, token)) {
          if (isWanted(item, request)) report(run, item, assertion);
        }
      } catch (error) {
        if (token.isCancellationRequested) break;
        run.errored(file, new vscode.TestMessage(messageOf(error)));
      }
    }
    run.end();
  }

  private async debug(
    request: vscode.TestRunRequest,
    token: vscode.CancellationToken,
  ): Promise<void> {
    for (const { uri } of await this.files(request)) {
      const pairs = uri ? await this.load(uri, true, token) : [];
      const traced = pairs.filter(([item, { session }]) => session && isWanted(item, request));
      const chosen = traced.find(([, { verdict }]) => verdict === "failed") ?? traced[0];
      if (chosen?.[1].session) {
        this.simulator.open(chosen[1].session);
        return;
      }
    }
    void vscode.window.showInformationMessage("There is no trace to simulate here.");
  }
}

/** A label is one line, in which VS Code would draw `$(name)` as an icon. */
function label(text: string): string {
  return text.replace(/\s*[\r\n]\s*/g, " ").replaceAll("$(", "\\$(");
}

function isWanted(item: vscode.TestItem, { include, exclude }: vscode.TestRunRequest): boolean {
  const covers = (other: vscode.TestItem) => other === item || other === item.parent;
  return (include?.some(covers) ?? true) && !exclude?.some(covers);
}

function report(run: vscode.TestRun, item: vscode.TestItem, assertion: Assertion): void {
  const message = new vscode.TestMessage(assertion.message);
  if (item.uri) message.location = new vscode.Location(item.uri, asRange(assertion.range));
  if (assertion.verdict === "passed") run.passed(item);
  else if (assertion.verdict === "failed") run.failed(item, message);
  else if (assertion.verdict === "skipped") run.skipped(item);
  else run.errored(item, message);
}
