// Which documents are specs. A CSPm file may belong to another extension's language.
import * as path from "node:path";
import * as vscode from "vscode";

const CSPM = ["csp", "cspm", "fdr", "fdr2"];

export const SPECS = [
  { scheme: "file", language: "cspe" },
  { scheme: "untitled", language: "cspe" },
  { scheme: "file", pattern: `**/*.{${CSPM.join(",")}}` },
];

const ENDINGS = ["cspe", ...CSPM];

export const SPEC_FILES = `**/*.{${ENDINGS.join(",")}}`;

export function isSpecName(uri: vscode.Uri): boolean {
  return ENDINGS.includes(path.posix.extname(uri.path).slice(1));
}

export function isSpec(document: vscode.TextDocument): boolean {
  return vscode.languages.match(SPECS, document) > 0;
}

interface Manifest {
  contributes?: { languages?: { id: string; extensions?: string[] }[] };
}

/** Of two extensions that claim a file VS Code picks either, so this one gives way. */
export function giveWayToOtherLanguages(): vscode.Disposable {
  // A document that is given a language opens again, and its user may well choose this one.
  const seen = new WeakSet<vscode.TextDocument>();
  const giveWay = (document: vscode.TextDocument) => {
    if (seen.has(document)) return;
    seen.add(document);
    const rival = document.languageId === "cspe" && rivalFor(document.uri);
    if (rival) void vscode.languages.setTextDocumentLanguage(document, rival);
  };
  vscode.workspace.textDocuments.forEach(giveWay);
  return vscode.workspace.onDidOpenTextDocument(giveWay);
}

function rivalFor(uri: vscode.Uri): string | undefined {
  const extension = path.posix.extname(uri.path).toLowerCase();
  const chosen = vscode.workspace.getConfiguration("files", uri).get<object>("associations", {});
  if (!CSPM.includes(extension.slice(1)) || Object.values(chosen).includes("cspe")) return;
  return vscode.extensions.all
    .flatMap(({ packageJSON }) => (packageJSON as Manifest).contributes?.languages ?? [])
    .find(({ id, extensions }) => id !== "cspe" && extensions?.includes(extension))?.id;
}
