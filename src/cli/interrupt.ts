import { writeSync } from 'node:fs';
import { constants } from 'node:os';
import { type CommitReport, commitReports, committedText } from '../contracts/commit-reports.js';
import { escapeControls } from '../session/terminal-text.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
type SignalName = (typeof SIGNALS)[number];

/** After this long, a command that is stuck in a read which cannot be cancelled is ended anyway. */
const GRACE_MILLISECONDS = 5000;
/** A launcher such as npm passes on a signal that the terminal has sent already. */
const ECHO_MILLISECONDS = 1000;

let received: { readonly name: SignalName; readonly at: number } | undefined;
let runningCommits = 0;
const committed = new Set<string>();

/**
 * The exit status of a command that a signal has kept from finishing, or undefined if there was no signal. It tells the
 * user of the writes that stay. A command that finishes all the same, as when its last commit was decided, succeeds.
 */
export function stoppedStatus(): number | undefined {
  if (!received) return undefined;
  try {
    if (committed.size > 0) writeSync(2, `notice: ${escapeControls(committedText([...committed]))}\n`);
  } catch {
    // The terminal has hung up.
  }
  committed.clear();
  return 128 + constants.signals[received.name];
}

/** For a folder that has been removed, whose files must not be said to stay. */
export function forgetCommitsIn(folder: string): void {
  for (const path of committed) if (path.startsWith(folder)) committed.delete(path);
}

/** What must be done even if a signal ends the process at once. */
export const lastTasks = new Set<() => void>();

function endNow(name: SignalName): void {
  for (const task of lastTasks) task();
  stoppedStatus();
  process.removeAllListeners(name).kill(process.pid, name);
}

/** A signal that the first Ctrl-C, SIGTERM or SIGHUP aborts, so that the command can remove its partial output. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let grace: NodeJS.Timeout | undefined;
  commitReports.subscribe((message) => {
    const { path, stage } = message as CommitReport;
    runningCommits += stage === 'begun' ? 1 : -1;
    if (stage === 'committed') committed.add(path);
    grace?.refresh();
  });
  for (const name of SIGNALS) {
    process.on(name, () => {
      if (received) {
        const isEcho = runningCommits + committed.size > 0 && performance.now() - received.at < ECHO_MILLISECONDS;
        return isEcho ? undefined : endNow(name);
      }
      received = { name, at: performance.now() };
      controller.abort();
      grace = setTimeout(() => runningCommits === 0 && endNow(name), GRACE_MILLISECONDS).unref();
    });
  }
  return controller.signal;
}
