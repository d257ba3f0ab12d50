// The hits of one run, for VS Code's own coverage view. Each prefix and FAIL is a statement there.
import * as vscode from "vscode";
import type { Coverage } from "../protocol";
import { asRange } from "../ranges";

class SpecCoverage extends vscode.FileCoverage {
  constructor(
    uri: vscode.Uri,
    readonly statements: vscode.StatementCoverage[],
  ) {
    super(uri, vscode.FileCoverage.fromDetails(uri, statements).statementCoverage);
  }
}

export function details(file: vscode.FileCoverage): vscode.FileCoverageDetail[] {
  return file instanceof SpecCoverage ? file.statements : [];
}

/** Adds up the hits of several specs, which may include the same file. */
export class Hits implements vscode.Disposable {
  private readonly files = new Map<string, Map<string, Coverage["sites"][number]>>();
  private readonly edited = new Set<string>();
  private readonly subscription = vscode.workspace.onDidChangeTextDocument((change) => {
    if (change.contentChanges.length > 0) this.noteEdit(change.document.uri.toString());
  });
  private isShown = false;

  dispose(): void {
    this.subscription.dispose();
  }

  add(spec: vscode.Uri, { sites }: Coverage): void {
    this.file(spec.toString());
    for (const site of sites) {
      const file = this.file(vscode.Uri.parse(site.uri).toString());
      const key = JSON.stringify(site.range);
      file.set(key, { ...site, hits: site.hits + (file.get(key)?.hits ?? 0) });
    }
  }

  /** Hits are of the text as it was, so none is shown once a spec has been edited. */
  show(run: vscode.TestRun): void {
    if ([...this.edited].some((uri) => this.files.has(uri))) {
      run.appendOutput("A spec was edited meanwhile, so no coverage is shown.\r\n");
      return;
    }
    for (const [uri, sites] of this.files) {
      const statements = [...sites.values()].map(
        ({ hits, range }) => new vscode.StatementCoverage(hits, asRange(range)),
      );
      if (statements.length > 0)
        run.addCoverage(new SpecCoverage(vscode.Uri.parse(uri), statements));
    }
    this.isShown = true;
  }

  private file(uri: string): Map<string, Coverage["sites"][number]> {
    const file = this.files.get(uri) ?? new Map<string, Coverage["sites"][number]>();
    this.files.set(uri, file);
    return file;
  }

  private noteEdit(uri: string): void {
    this.edited.add(uri);
    if (!this.isShown || !this.files.has(uri)) return;
    this.dispose();
    void vscode.commands.executeCommand("testing.coverage.close");
  }
}
