// A result in the Testing view is the server's verdict on the text as it is now, or is marked as old.
// VS Code takes results only in runs, so one that changes after its run gets a short run of its own.
import * as vscode from "vscode";
import type { Assertion } from "../protocol";
import { asRange } from "../ranges";
import type { Listed } from "./tree";

const OLD = "old";

export class Results {
  /** What was last reported of each assertion that has been run. */
  private readonly shown = new WeakMap<vscode.TestItem, string>();
  /** The assertions of each file that has been run, as they were last listed. */
  private readonly known = new WeakMap<vscode.TestItem, Set<vscode.TestItem>>();
  /** The run that is waiting to report an assertion. */
  private readonly awaited = new Map<vscode.TestItem, vscode.TestRun>();

  constructor(
    private readonly controller: vscode.TestController,
    private readonly profile: vscode.TestRunProfile,
  ) {}

  start(run: vscode.TestRun, file: vscode.TestItem, items: vscode.TestItem[]): void {
    this.known.set(file, new Set([...file.children].map(([, item]) => item)));
    for (const item of items) {
      run.started(item);
      this.awaited.set(item, run);
      this.shown.set(item, OLD);
    }
  }

  report(run: vscode.TestRun, { item, assertion }: Listed): void {
    if (this.awaited.get(item) === run) this.awaited.delete(item);
    this.shown.set(item, summary(assertion));
    const message = new vscode.TestMessage(assertion.message);
    if (item.uri) message.location = new vscode.Location(item.uri, asRange(assertion.range));
    if (assertion.verdict === "passed") run.passed(item);
    else if (assertion.verdict === "failed") run.failed(item, message);
    else if (assertion.verdict === "skipped" || assertion.cancelled) run.skipped(item);
    else run.errored(item, message);
  }

  end(run: vscode.TestRun): void {
    for (const [item, waiting] of this.awaited) if (waiting === run) this.awaited.delete(item);
    run.end();
  }

  /** Brings a file's results into line with these verdicts. */
  follow(file: vscode.TestItem, listed: Listed[]): void {
    const known = this.known.get(file);
    if (!known) return;
    this.known.set(file, new Set(listed.map(({ item }) => item)));
    // A new or edited assertion gets a result too, or its file would keep a tick that it has lost.
    for (const { item } of listed) if (!known.has(item)) this.shown.set(item, OLD);
    const followed = listed.filter(({ item }) => this.shown.has(item) && !this.awaited.has(item));
    const decided = followed.filter(({ assertion }) => assertion.verdict !== "running");
    if (decided.some(({ item, assertion }) => this.shown.get(item) !== summary(assertion))) {
      const items = decided.map(({ item }) => item);
      const request = new vscode.TestRunRequest(items, undefined, this.profile, false, true);
      const run = this.controller.createTestRun(request, "After a change", false);
      for (const one of decided) this.report(run, one);
      run.end();
    }
    const running = followed.filter(({ assertion }) => assertion.verdict === "running");
    this.outdate(running.map(({ item }) => item));
  }

  /** For a file of which the server no longer tells. */
  abandon(file: vscode.TestItem): void {
    const items = [...file.children].map(([, item]) => item);
    for (const item of items) item.description = "";
    this.outdate(items);
    if (this.known.has(file)) this.controller.invalidateTestResults(file);
  }

  private outdate(items: vscode.TestItem[]): void {
    const current = items.filter((item) => (this.shown.get(item) ?? OLD) !== OLD);
    for (const item of current) this.shown.set(item, OLD);
    if (current.length > 0) this.controller.invalidateTestResults(current);
  }
}

function summary({ verdict, message }: Assertion): string {
  return `${verdict}: ${message}`;
}
