import * as vscode from "vscode";
import { messageOf, withoutLinks } from "./errors";
import { giveWayToOtherLanguages, isSpec } from "./languages";
import { Server } from "./server";
import { Simulator } from "./simulator/panel";
import { AssertionTests } from "./testing/runs";

let running: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const server = (running = new Server(context.extensionPath));
  const simulator = new Simulator(server, context.extensionUri);
  const started = server.restart();
  context.subscriptions.push(
    simulator,
    giveWayToOtherLanguages(),
    new AssertionTests(server, simulator),
    server.onSimulateCommand((session) => simulator.open(session)),
    command("cspe.simulateSelection", () => simulateSelection(server, simulator)),
    command("cspe.simulateExpression", () => simulateExpression(simulator)),
    command("cspe.openTour", () => openTour(context.extensionUri)),
    command("cspe.restartServer", () => server.restart()),
    command("cspe.showLog", () => server.log.show()),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("cspe.server.path")) await server.restart();
      else if (change.affectsConfiguration("cspe")) await server.sendSettings();
    }),
  );
  await started;
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

function command(name: string, run: () => Promise<void> | void): vscode.Disposable {
  return vscode.commands.registerCommand(name, async () => {
    try {
      await run();
    } catch (error) {
      void vscode.window.showErrorMessage(withoutLinks(messageOf(error)));
    }
  });
}

/** The walkthrough's example, as a copy that may be edited. */
async function openTour(extension: vscode.Uri): Promise<void> {
  const bytes = await vscode.workspace.fs.readFile(
    vscode.Uri.joinPath(extension, "walkthrough/tour.cspe"),
  );
  const content = new TextDecoder().decode(bytes);
  const isTour = (it: vscode.TextDocument) => it.isUntitled && it.getText() === content;
  const document =
    vscode.workspace.textDocuments.find(isTour) ??
    (await vscode.workspace.openTextDocument({ language: "cspe", content }));
  await vscode.window.showTextDocument(document, vscode.ViewColumn.Two);
}

function activeSpec(): vscode.TextEditor {
  const editor = vscode.window.activeTextEditor;
  if (!editor || !isSpec(editor.document)) throw new Error("Open a spec first.");
  return editor;
}

async function simulateSelection(server: Server, simulator: Simulator): Promise<void> {
  const { document, selection } = activeSpec();
  const session = await server.sessionAt(document.uri, selection);
  if (session) simulator.open(session);
  else await simulateExpression(simulator);
}

async function simulateExpression(simulator: Simulator): Promise<void> {
  const { document } = activeSpec();
  const process = await vscode.window.showInputBox({
    prompt: "The process to simulate",
    placeHolder: "Count(0) ||| Clock",
  });
  if (process?.trim()) simulator.open({ uri: document.uri.toString(), process });
}
