import * as vscode from "vscode";
import type { Expect, View } from "../protocol";

/** Only the person knows whether a FAIL or a deadlock is meant. Undefined if they back out. */
export async function chooseExpectation(
  view: View | undefined,
  token: vscode.CancellationToken,
): Promise<Expect | undefined> {
  if (!view?.saves.length) return "rejected";
  const options = { placeHolder: "What should the assertion say of this trace?" };
  return (await vscode.window.showQuickPick(view.saves, options, token))?.expect;
}
