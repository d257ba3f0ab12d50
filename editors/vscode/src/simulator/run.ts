import * as vscode from "vscode";
import { messageOf } from "../errors";
import type { Action, Session, View } from "../protocol";
import type { Server } from "../server";
import { chooseExpectation } from "./expectation";
import type { Command, PanelState } from "./messages";

/** The states that a graph fills up to, which is about a panel's height of them. */
const GRAPH_STATES = 14;

/** One simulation. Each request needs the session from the last reply, so they go one at a time. */
export class Run {
  readonly state: PanelState = { busy: false };
  private queue: Command[] = [];
  private stale = false;
  /** The file has changed since the last view that came was asked for. */
  private isBehind = false;
  /** The notice of the last save, which outlasts the edit that it makes. */
  private saved: string | undefined;
  private cancellation = new vscode.CancellationTokenSource();

  constructor(
    private readonly server: Server,
    public session: Session,
    private readonly wantsGraph: () => boolean,
    private readonly onChange: () => void,
  ) {}

  perform(command: Command): void {
    this.queue.push(command);
    void this.work();
  }

  /** Replays the same trace on the text as it now is. */
  refresh(): void {
    this.stale = this.isBehind = true;
    void this.work();
  }

  cancel(): void {
    this.queue = [];
    this.stale = false;
    this.cancellation.cancel();
    this.cancellation = new vscode.CancellationTokenSource();
  }

  private async work(): Promise<void> {
    if (this.state.busy) return;
    this.state.busy = true;
    while (this.stale || this.queue.length > 0) {
      this.onChange();
      const { token } = this.cancellation;
      try {
        const command = this.queue.shift();
        await (command ? this.obey(command, token) : this.replay(token));
      } catch (error) {
        this.state.notice = token.isCancellationRequested ? "Cancelled." : messageOf(error);
      }
    }
    this.state.busy = false;
    this.state.isOld = this.isBehind;
    this.onChange();
  }

  private async obey(command: Command, token: vscode.CancellationToken): Promise<void> {
    if (command.kind === "save") {
      const expect = await chooseExpectation(this.state.view, token);
      if (!expect) return;
      this.saved = `Added to the file: ${await this.server.saveTrace(this.session, expect)}`;
      this.state.notice = this.saved;
    } else if (command.kind === "step") {
      const { position = 0, picked } = this.state.view ?? {};
      await this.obey({ kind: "goto", position, silent: picked, by: command.by }, token);
    } else if (command.kind === "open") {
      this.session = { ...command.session, uri: this.session.uri };
      this.state.notice = (await this.fetch(token)).notice;
    } else {
      this.state.notice = (await this.fetch(token, command)).notice;
    }
  }

  private async replay(token: vscode.CancellationToken): Promise<void> {
    const before = this.state.view;
    const after = await this.fetch(token);
    // What a search found is true only of the text that it searched.
    const isSameText = before?.revision === after.revision && !this.state.isOld;
    const holds = isSameText || this.state.notice === this.saved;
    this.state.notice = after.notice ?? (holds ? this.state.notice : undefined);
  }

  private async fetch(token: vscode.CancellationToken, action?: Action): Promise<View> {
    this.stale = false;
    const params = {
      session: this.session,
      action,
      graph: this.wantsGraph(),
      states: GRAPH_STATES,
    };
    const view = await this.server.simulate(params, token);
    this.isBehind = this.stale;
    this.session = view.session;
    this.state.view = view;
    return view;
  }
}
