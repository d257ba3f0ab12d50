import * as vscode from "vscode";
import * as lsp from "vscode-languageclient/node";
import { findBinary } from "./binary";
import { Client } from "./client";
import { messageOf, withoutLinks } from "./errors";
import { SPECS } from "./languages";
import type { Action, Assertion, Coverage, Expect, Range, Session, View } from "./protocol";

/** Asks the server for `cspe/didAnalyse`, and for links from a hover to the simulator. */
const announceSimulator: lsp.StaticFeature = {
  fillClientCapabilities(capabilities) {
    capabilities.experimental = { cspe: true, commandLinks: true };
  },
  initialize: () => undefined,
  getState: () => ({ kind: "static" }),
  clear: () => undefined,
};

function settings(): unknown {
  return vscode.workspace.getConfiguration().get("cspe");
}

/** The language server's life, and its requests beyond LSP. */
export class Server {
  readonly log = vscode.window.createOutputChannel("CSP_E", { log: true });
  private readonly analysed = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidAnalyse = this.analysed.event;
  private readonly stopped = new vscode.EventEmitter<void>();
  readonly onDidStop = this.stopped.event;
  private readonly simulateCommand = new vscode.EventEmitter<Session>();
  readonly onSimulateCommand = this.simulateCommand.event;
  /** Each start and stop waits for the one before, so two servers never run at once. */
  private client: Promise<lsp.LanguageClient | undefined> = Promise.resolve(undefined);
  private starting = new AbortController();

  constructor(private readonly extensionFolder: string) {}

  async restart(): Promise<void> {
    const stopped = this.stop();
    const { signal } = (this.starting = new AbortController());
    this.client = stopped.then(() =>
      this.start(signal).catch((error: unknown) => {
        if (!signal.aborted) void this.reportFailure(messageOf(error));
        return undefined;
      }),
    );
    await this.client;
  }

  async stop(): Promise<void> {
    this.starting.abort();
    const client = await this.client;
    await client?.dispose().catch((error: unknown) => this.log.warn(messageOf(error)));
  }

  async sendSettings(): Promise<void> {
    const client = await this.client;
    if (!client?.isRunning()) return;
    const { type } = lsp.DidChangeConfigurationNotification;
    await client.sendNotification(type, { settings: { cspe: settings() } });
  }

  simulate(
    params: { session: Session; action?: Action; graph: boolean; states: number },
    token: vscode.CancellationToken,
  ): Promise<View> {
    return this.request("cspe/simulate", params.session.uri, params, token);
  }

  sessionAt(document: vscode.Uri, { start, end }: Range): Promise<Session | null> {
    const uri = document.toString();
    return this.request("cspe/sessionAt", uri, { textDocument: { uri }, range: { start, end } });
  }

  assertions(document: vscode.Uri): Promise<Assertion[]> {
    const uri = document.toString();
    return this.request("cspe/assertions", uri, { textDocument: { uri }, wait: false });
  }

  coverage(
    document: vscode.Uri,
    ranges: Range[],
    token: vscode.CancellationToken,
  ): Promise<Coverage> {
    const uri = document.toString();
    return this.request("cspe/coverage", uri, { uri, ranges }, token);
  }

  /** Opens the simulator at a prefix or a FAIL, or says why no trace leads there. */
  private async findTrace(place: { uri: string }): Promise<void> {
    const { session, message } = await vscode.window.withProgress(
      {
        location: vscode.ProgressLocation.Notification,
        title: "Looking for a trace",
        cancellable: true,
      },
      (_, token) =>
        this.request<{ session?: Session; message?: string }>(
          "cspe/findTrace",
          place.uri,
          place,
          token,
        ).catch((error: unknown) => ({
          session: undefined,
          message: token.isCancellationRequested ? undefined : messageOf(error),
        })),
    );
    if (session) this.simulateCommand.fire(session);
    if (message) void vscode.window.showInformationMessage(withoutLinks(message));
  }

  /** Starts the checks of these assertions again, or stops them. */
  async steerChecks(
    command: "cspe.check" | "cspe.cancel",
    document: vscode.Uri,
    ranges: Range[],
  ): Promise<void> {
    const uri = document.toString();
    await this.request("workspace/executeCommand", uri, { command, arguments: [{ uri, ranges }] });
  }

  /** Writes the session's trace into its file, and gives the assertion's text. */
  async saveTrace(session: Session, expect: Expect): Promise<string> {
    const { assertion, edit } = await this.request<{ assertion: string; edit: lsp.WorkspaceEdit }>(
      "cspe/saveTrace",
      session.uri,
      { session, expect },
    );
    const converter = (await this.running()).protocol2CodeConverter;
    if (!(await vscode.workspace.applyEdit(await converter.asWorkspaceEdit(edit)))) {
      throw new Error("The file could not be edited.");
    }
    return assertion;
  }

  private async request<Result>(
    method: string,
    uri: string,
    params: object,
    token?: vscode.CancellationToken,
  ): Promise<Result> {
    const client = await this.running();
    // The server knows open documents only, and a simulator or a test outlives its file's tab.
    await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
    return token ? client.sendRequest(method, params, token) : client.sendRequest(method, params);
  }

  private async running(): Promise<lsp.LanguageClient> {
    const client = await this.client;
    if (client?.isRunning()) return client;
    throw new Error("The cspe server is not running. Run “CSP_E: Restart the Server”.");
  }

  private async start(signal: AbortSignal): Promise<lsp.LanguageClient> {
    const command = await findBinary({
      setting: vscode.workspace.getConfiguration("cspe").get("server.path", ""),
      extensionFolder: this.extensionFolder,
      workspaceFolder: vscode.workspace.workspaceFolders?.[0]?.uri.fsPath,
    });
    this.log.info(`Starting ${command}`);
    const client = new Client(command, this.options());
    client.registerFeature(announceSimulator);
    client.onNotification("cspe/didAnalyse", ({ uri }: { uri: string }) => {
      this.analysed.fire(vscode.Uri.parse(uri));
    });
    client.onDidChangeState(
      ({ oldState }) => oldState === lsp.State.Running && this.stopped.fire(),
    );
    await client.launch(signal);
    return client;
  }

  private options(): lsp.LanguageClientOptions {
    return {
      documentSelector: SPECS,
      markdown: { isTrusted: { enabledCommands: ["cspe.simulate"] } },
      outputChannel: this.log,
      initializationOptions: settings,
      middleware: {
        executeCommand: (command, args, next): unknown => {
          if (command === "cspe.findTrace") return this.findTrace(args[0] as { uri: string });
          if (command !== "cspe.simulate") return next(command, args);
          this.simulateCommand.fire(args[0] as Session);
          return undefined;
        },
      },
    };
  }

  private async reportFailure(message: string): Promise<void> {
    this.log.error(message);
    const [settings, retry] = ["Open Settings", "Try Again"];
    const choice = await vscode.window.showErrorMessage(withoutLinks(message), settings, retry);
    if (choice === retry) await this.restart();
    if (choice === settings) {
      await vscode.commands.executeCommand("workbench.action.openSettings", "cspe.server.path");
    }
  }
}
