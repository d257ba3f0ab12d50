import { setTimeout as sleep } from "node:timers/promises";
import * as vscode from "vscode";
import { messageOf, withoutLinks } from "../errors";
import type { Server } from "../server";
import type { Simulator } from "../simulator/panel";
import { details, Hits } from "./coverage";
import { Results } from "./results";
import { type Listed, Tree } from "./tree";

/** How long a file has the server to itself. To open all at once could take too much memory. */
const HEAD_START_MS = 1000;
/** A run asks again this often with no word from the server, which may have stopped. */
const POLL_MS = 2000;

/** Assertions in the Testing view. The server checks them anyway, so a run only watches. */
export class AssertionTests implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController("cspe", "CSP_E assertions");
  private readonly tree = new Tree(this.controller);
  private readonly results: Results;
  /** Each listing of a file waits for the one before, so that the newest is shown last. */
  private readonly listings = new WeakMap<vscode.TestItem, Promise<unknown>>();
  private readonly subscriptions: vscode.Disposable;
  /** Those of the last run with coverage. */
  private hits: Hits | undefined;

  constructor(
    private readonly server: Server,
    private readonly simulator: Simulator,
  ) {
    const { controller, tree } = this;
    const { Run, Debug, Coverage } = vscode.TestRunProfileKind;
    controller.resolveHandler = (file) => (file?.uri ? this.refresh(file.uri) : tree.discover());
    const check = controller.createRunProfile("Check", Run, (request) => this.run(request), true);
    controller.createRunProfile("Simulate", Debug, (request, token) => this.debug(request, token));
    const cover = (request: vscode.TestRunRequest) => {
      this.hits?.dispose();
      return this.run(request, (this.hits = new Hits()));
    };
    controller.createRunProfile("Cover", Coverage, cover, true).loadDetailedCoverage = (_, file) =>
      Promise.resolve(details(file));
    this.results = new Results(controller, check);

    this.subscriptions = vscode.Disposable.from(
      controller,
      tree,
      server.onDidAnalyse((uri) => this.refresh(uri)),
      server.onDidStop(() => tree.files.forEach((file) => this.results.abandon(file))),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => {
        const file = tree.find(uri);
        if (file && vscode.workspace.getWorkspaceFolder(uri)) this.results.abandon(file);
        else if (file) tree.remove(file);
      }),
    );
  }

  dispose(): void {
    this.subscriptions.dispose();
    this.hits?.dispose();
  }

  private async refresh(uri: vscode.Uri): Promise<void> {
    try {
      const file = await this.tree.admit(uri);
      if (file) await this.list(file);
    } catch (error) {
      this.server.log.warn(`Could not list the assertions of ${uri.fsPath}: ${messageOf(error)}`);
    }
  }

  /** Brings a file's items and their results up to date. */
  private list(file: vscode.TestItem): Promise<Listed[]> {
    const ask = async () => {
      const listed = this.tree.list(file, file.uri ? await this.server.assertions(file.uri) : []);
      this.results.follow(file, listed);
      return listed;
    };
    const listing = (this.listings.get(file) ?? Promise.resolve()).then(ask, ask);
    this.listings.set(file, listing);
    return listing;
  }

  private async files(request: vscode.TestRunRequest): Promise<vscode.TestItem[]> {
    if (!request.include) await this.tree.discover();
    const files = new Set((request.include ?? this.tree.files).map((item) => item.parent ?? item));
    return [...files].filter((file) => !request.exclude?.includes(file));
  }

  private async run(request: vscode.TestRunRequest, hits?: Hits): Promise<void> {
    const files = await this.files(request);
    // A result that was saved would come back after a reload, of a text that may have changed since.
    const run = this.controller.createTestRun(request, undefined, false);
    const checks = [];
    for (const file of files) {
      if (run.token.isCancellationRequested) break;
      const check = this.check(file, request, run, hits).catch((error: unknown) => {
        run.errored(file, new vscode.TestMessage(messageOf(error)));
      });
      checks.push(check);
      await Promise.race([check, sleep(HEAD_START_MS)]);
    }
    await Promise.all(checks);
    hits?.show(run);
    this.results.end(run);
    // A cancelled run takes no more results, so what was stopped is told apart from it.
    if (run.token.isCancellationRequested)
      for (const { uri } of files.slice(0, checks.length)) if (uri) await this.refresh(uri);
  }

  private async check(
    file: vscode.TestItem,
    request: vscode.TestRunRequest,
    run: vscode.TestRun,
    hits: Hits | undefined,
  ): Promise<void> {
    const wanted = (await this.list(file)).filter(({ item }) => isWanted(item, request));
    const items = wanted.map(({ item }) => item);
    this.results.start(run, file, items);
    const cancelled = wanted.filter(({ assertion }) => assertion.cancelled);
    await this.command("cspe.check", file, cancelled);
    const running = await this.watch(file, items, run.token, (it) => this.results.report(run, it));
    await this.command("cspe.cancel", file, running);
    if (!hits || !file.uri || wanted.length === 0 || run.token.isCancellationRequested) return;
    const ranges = wanted.map(({ assertion }) => assertion.range);
    const coverage = await this.server.coverage(file.uri, ranges, run.token);
    hits.add(file.uri, coverage);
    run.appendOutput(`${file.label.replace(/\p{Cc}/gu, " ")}: ${coverage.summary}\r\n`);
    if (!coverage.exhaustive)
      void vscode.window.showWarningMessage(withoutLinks(`${file.label}: ${coverage.summary}`));
  }

  private async command(
    name: "cspe.check" | "cspe.cancel",
    { uri }: vscode.TestItem,
    listed: Listed[],
  ): Promise<void> {
    const ranges = listed.map(({ assertion }) => assertion.range);
    if (uri && ranges.length > 0) await this.server.steerChecks(name, uri, ranges);
  }

  /** Passes on each verdict as it comes. Gives those that were still running if it was cancelled. */
  private async watch(
    file: vscode.TestItem,
    items: vscode.TestItem[],
    token: vscode.CancellationToken,
    onVerdict: (listed: Listed) => void,
  ): Promise<Listed[]> {
    for (let waiting = new Set(items); ;) {
      const news = this.news(file, token);
      const listed = (await this.list(file)).filter(({ item }) => waiting.has(item));
      const running = listed.filter(({ assertion }) => assertion.verdict === "running");
      if (token.isCancellationRequested) return running;
      listed.filter(({ assertion }) => assertion.verdict !== "running").forEach(onVerdict);
      if (running.length === 0) return [];
      waiting = new Set(running.map(({ item }) => item));
      await news;
    }
  }

  /** Resolves when a file's verdicts may have changed, or on cancellation. */
  private news(file: vscode.TestItem, token: vscode.CancellationToken): Promise<void> {
    return new Promise((resolve) => {
      const done = () => {
        clearTimeout(timer);
        listeners.dispose();
        resolve();
      };
      const timer = setTimeout(done, POLL_MS);
      const listeners = vscode.Disposable.from(
        token.onCancellationRequested(done),
        this.server.onDidAnalyse((uri) => uri.toString() === file.id && done()),
      );
    });
  }

  private async debug(
    request: vscode.TestRunRequest,
    token: vscode.CancellationToken,
  ): Promise<void> {
    for (const file of await this.files(request)) {
      const items = (await this.list(file)).map(({ item }) => item);
      const decided: Listed[] = [];
      const wanted = items.filter((item) => isWanted(item, request));
      await this.watch(file, wanted, token, (it) => decided.push(it));
      if (token.isCancellationRequested) return;
      const traced = decided.map(({ assertion }) => assertion).filter(({ session }) => session);
      const chosen = traced.find(({ verdict }) => verdict === "failed") ?? traced[0];
      if (chosen?.session) {
        this.simulator.open(chosen.session);
        return;
      }
    }
    void vscode.window.showInformationMessage("There is no trace to simulate here.");
  }
}

function isWanted(item: vscode.TestItem, { include, exclude }: vscode.TestRunRequest): boolean {
  const covers = (other: vscode.TestItem) => other === item || other === item.parent;
  return (include?.some(covers) ?? true) && !exclude?.some(covers);
}
