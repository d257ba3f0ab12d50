import * as vscode from "vscode";
import type { Range } from "./protocol";

export function asRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

/** The server and VS Code need not escape the same characters in a URI. */
export function sameDocument(fromServer: string, uri: vscode.Uri): boolean {
  return vscode.Uri.parse(fromServer).toString() === uri.toString();
}
