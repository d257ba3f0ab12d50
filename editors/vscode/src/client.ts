import * as lsp from "vscode-languageclient/node";
import { messageOf } from "./errors";

/** The server answers in milliseconds, but a machine that is starting up may be very slow. */
const START_SECONDS = 60;

/**
 * A client whose failure to start is one error, for its caller to show. The library would show
 * several of its own, with stack traces, and try a program that is no server again and again.
 */
export class Client extends lsp.LanguageClient {
  private readonly stage: { hasStarted: boolean };

  constructor(
    private readonly program: string,
    options: lsp.LanguageClientOptions,
  ) {
    const stage = { hasStarted: false };
    const errorHandler: lsp.ErrorHandler = {
      error: (...report) =>
        stage.hasStarted ? usual.error(...report) : { action: lsp.ErrorAction.Continue },
      closed: () => (stage.hasStarted ? usual.closed() : { action: lsp.CloseAction.DoNotRestart }),
    };
    super(
      "cspe",
      "CSP_E",
      { command: program, args: ["lsp"] },
      { ...options, errorHandler, initializationFailedHandler: () => false },
    );
    const usual = this.createDefaultErrorHandler();
    this.stage = stage;
  }

  override error(message: string, data?: unknown, show: boolean | "force" = true): void {
    super.error(message, data, this.stage.hasStarted && show);
  }

  /** Starts the server. A program that never answers is given up, at the latest on `signal`. */
  async launch(signal: AbortSignal): Promise<void> {
    const givenUp = new Promise<never>((_, reject) => {
      const giveUp = () => reject(new Error("it gave no answer"));
      if (signal.aborted) giveUp();
      signal.addEventListener("abort", giveUp);
      setTimeout(giveUp, START_SECONDS * 1000).unref();
    });
    try {
      await Promise.race([this.start(), givenUp]);
      this.stage.hasStarted = true;
    } catch (error) {
      this.error(messageOf(error));
      // This ends the process, and then complains that it was not running.
      await this.dispose().catch(() => undefined);
      throw new Error(
        `${this.program} did not start as the cspe server. Correct cspe.server.path, or clear it.`,
        { cause: error },
      );
    }
  }
}
