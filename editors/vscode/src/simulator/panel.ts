import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import type { Session } from "../protocol";
import { sameDocument } from "../ranges";
import type { Server } from "../server";
import { Highlights } from "./highlights";
import type { FromPanel } from "./messages";
import { Run } from "./run";

const VIEW_TYPE = "cspe.simulator";

/** The panel beside the source. There is one, and each new simulation takes it over. */
export class Simulator implements vscode.Disposable {
  private readonly highlights = new Highlights();
  private readonly subscriptions: vscode.Disposable;
  private panel: vscode.WebviewPanel | undefined;
  private run: Run | undefined;
  private watcher: vscode.Disposable | undefined;
  private graph = false;

  constructor(
    private readonly server: Server,
    private readonly extensionUri: vscode.Uri,
  ) {
    this.subscriptions = vscode.Disposable.from(
      this.highlights,
      server.onDidAnalyse((uri) => this.follow(uri)),
      // With no server the view cannot follow the file, and asking for a new one marks it as old.
      server.onDidStop(() => this.run?.refresh()),
      // The server tells of open documents only, and a request opens its document again, with no tab.
      vscode.workspace.onDidCloseTextDocument(({ uri }) => {
        if (uri.scheme !== "untitled") this.follow(uri);
      }),
      vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, {
        deserializeWebviewPanel: (panel, saved: { session?: Session } | undefined) => {
          this.restore(panel, saved?.session);
          return Promise.resolve();
        },
      }),
    );
  }

  open(session: Session): void {
    const run = this.begin(session);
    if (this.panel) {
      this.panel.reveal();
      run.refresh();
    } else {
      const options = { retainContextWhenHidden: true, enableFindWidget: true };
      this.adopt(
        vscode.window.createWebviewPanel(VIEW_TYPE, "Simulator", vscode.ViewColumn.Beside, options),
      );
    }
  }

  dispose(): void {
    this.subscriptions.dispose();
    this.watcher?.dispose();
  }

  private follow(uri: vscode.Uri): void {
    if (this.run && sameDocument(this.run.session.uri, uri)) this.run.refresh();
  }

  /** VS Code reloads a document with no tab only if something watches its folder. */
  private watch(file: vscode.Uri): void {
    this.watcher?.dispose();
    this.watcher = undefined;
    if (file.scheme === "untitled") return;
    const folder = new vscode.RelativePattern(vscode.Uri.joinPath(file, ".."), "*");
    const watcher = (this.watcher = vscode.workspace.createFileSystemWatcher(folder));
    for (const on of [watcher.onDidChange, watcher.onDidCreate, watcher.onDidDelete])
      on((uri) => this.follow(uri));
  }

  private restore(panel: vscode.WebviewPanel, session: Session | undefined): void {
    if (!session || this.panel) {
      panel.dispose();
      return;
    }
    this.begin(session);
    this.adopt(panel);
  }

  private begin(session: Session): Run {
    this.run?.cancel();
    this.watch(vscode.Uri.parse(session.uri));
    this.run = new Run(
      this.server,
      session,
      () => this.graph,
      () => this.draw(),
    );
    return this.run;
  }

  private adopt(panel: vscode.WebviewPanel): void {
    this.panel = panel;
    const assets = vscode.Uri.joinPath(this.extensionUri, "dist");
    panel.webview.options = { enableScripts: true, localResourceRoots: [assets] };
    panel.webview.html = page(panel.webview, assets);
    panel.webview.onDidReceiveMessage((message: FromPanel) => this.receive(message));
    panel.onDidDispose(() => {
      this.run?.cancel();
      this.watcher?.dispose();
      this.panel = this.run = this.watcher = undefined;
      this.highlights.show(undefined);
    });
  }

  private async receive(message: FromPanel): Promise<void> {
    switch (message.kind) {
      case "showGraph":
        this.graph = message.graph;
        this.run?.refresh();
        break;
      case "command":
        this.run?.perform(message.command);
        break;
      case "cancel":
        this.run?.cancel();
        break;
      case "reveal":
        await this.highlights.reveal(message.location, this.panel?.viewColumn);
        break;
    }
  }

  private draw(): void {
    if (!this.panel || !this.run) return;
    this.highlights.show(this.run.state.view);
    void this.panel.webview.postMessage(this.run.state);
  }
}

function page(webview: vscode.Webview, assets: vscode.Uri): string {
  const nonce = randomUUID();
  const asset = (name: string) =>
    webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const policy = `default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'`;
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}; base-uri 'none'; form-action 'none'">
    <title>Simulator</title>
    <link rel="stylesheet" href="${asset("simulator.css")}">
  </head>
  <body><script nonce="${nonce}" src="${asset("simulator.js")}"></script></body>
</html>`;
}
