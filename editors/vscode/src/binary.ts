import { chmod } from "node:fs/promises";
import { homedir } from "node:os";
import * as path from "node:path";
import which from "which";

export interface Whereabouts {
  /** The value of `cspe.server.path`. */
  setting: string;
  extensionFolder: string;
  workspaceFolder: string | undefined;
}

/** The path of the server. If there is none, the error says what was tried and what to do. */
export async function findBinary(where: Whereabouts): Promise<string> {
  const setting = where.setting.trim();
  if (setting !== "") {
    // To fall back here would run a binary other than the one asked for, unnoticed.
    const wanted = expand(setting, where.workspaceFolder);
    const found = await which(wanted, { nothrow: true });
    if (found !== null) return found;
    throw new Error(
      `The setting cspe.server.path names ${wanted}, which is not a program. Correct it, or clear it.`,
    );
  }

  const bundled = path.join(where.extensionFolder, "server", "cspe");
  // An archive made or unpacked on some systems loses the executable bit. Most have no such file.
  await chmod(bundled, 0o755).catch(() => undefined);
  // An editor started from the desktop often lacks the PATH of the user's shell.
  const cargoHome = process.env.CARGO_HOME ?? path.join(homedir(), ".cargo");
  const installed = path.join(cargoHome, "bin", "cspe");
  for (const candidate of [bundled, "cspe", installed]) {
    const found = await which(candidate, { nothrow: true });
    if (found !== null) return found;
  }
  throw new Error(
    "The cspe binary was not found. Run `cargo xtask install` in the cspe repository, " +
      `or set cspe.server.path. Tried ${bundled}, PATH and ${installed}.`,
  );
}

function expand(setting: string, workspaceFolder: string | undefined): string {
  const base = workspaceFolder ?? homedir();
  const expanded = setting
    .replace(/^~(?=[/\\])/, () => homedir())
    .replaceAll("${workspaceFolder}", () => base);
  return /[/\\]/.test(expanded) ? path.resolve(base, expanded) : expanded;
}
