import * as vscode from "vscode";
import type { Location, Place, View } from "../protocol";
import { asRange, sameDocument } from "../ranges";

/** The simulator's marks in the source. */
export class Highlights implements vscode.Disposable {
  private readonly active = boxed("cspe.activeBackground", "cspe.activeBorder");
  private readonly culprit = boxed("cspe.failBackground", "editorError.foreground");
  private readonly revealed = vscode.window.createTextEditorDecorationType({
    isWholeLine: true,
    backgroundColor: new vscode.ThemeColor("editor.rangeHighlightBackground"),
  });
  private readonly listener = vscode.window.onDidChangeVisibleTextEditors(() => this.draw());
  private view: View | undefined;

  show(view: View | undefined): void {
    if (view === this.view) return;
    this.view = view;
    this.draw();
  }

  /** Scrolls to a place and puts the cursor there, leaving the keyboard with the panel. */
  async reveal({ uri, range }: Location, panelColumn?: vscode.ViewColumn): Promise<void> {
    const editors = vscode.window.visibleTextEditors;
    const shown = editors.find(({ document }) => sameDocument(uri, document.uri)) ?? editors[0];
    const besidePanel =
      panelColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
    const target = asRange(range);
    const editor = await vscode.window.showTextDocument(vscode.Uri.parse(uri), {
      viewColumn: shown?.viewColumn ?? besidePanel,
      preserveFocus: true,
      selection: new vscode.Range(target.start, target.start),
    });
    editor.setDecorations(this.revealed, [target]);
    setTimeout(() => editor.setDecorations(this.revealed, []), 1500);
  }

  dispose(): void {
    vscode.Disposable.from(this.active, this.culprit, this.revealed, this.listener).dispose();
  }

  private draw(): void {
    const { view } = this;
    for (const editor of vscode.window.visibleTextEditors) {
      const ranges = (places: Place[] = []) =>
        places
          .flatMap((place) => view?.places[place] ?? [])
          .filter(({ uri }) => sameDocument(uri, editor.document.uri))
          .map(({ range }) => asRange(range));
      editor.setDecorations(this.active, ranges(view?.active));
      editor.setDecorations(this.culprit, ranges(view?.status.places));
    }
  }
}

function boxed(background: string, border: string): vscode.TextEditorDecorationType {
  return vscode.window.createTextEditorDecorationType({
    backgroundColor: new vscode.ThemeColor(background),
    border: "1px solid",
    borderColor: new vscode.ThemeColor(border),
    borderRadius: "3px",
    overviewRulerColor: new vscode.ThemeColor(border),
    rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
  });
}
