import { UsageError } from '../arguments.js';
import { paintFor } from '../colors.js';
import { interruption, stoppedStatus } from '../interrupt.js';
import { progressBar } from '../progress-bar.js';
import { openSession, type SessionFlags } from '../session-options.js';
import { readStandardInput } from '../sql-text.js';
import { print } from '../standard-output.js';
import { registerTables, type TableFlags } from '../table-options.js';
import { complete } from './completion.js';
import { EntryBuffer, entriesOf } from './entries.js';
import { History } from './history.js';
import { LineEditor } from './line-editor.js';
import { Shell } from './shell.js';

export interface ShellFlags extends SessionFlags, TableFlags {
  readonly load?: boolean;
  readonly timeout?: number;
}

/** As in psql, `*` marks an open transaction and `!` a failed one. */
const PROMPTS = { none: 'quern> ', open: 'quern*> ', failed: 'quern!> ' };
/** A statement that has not stopped this long after Ctrl-C is stuck, and the next Ctrl-C ends the process. */
const STUCK_MILLISECONDS = 3000;

export async function runShell(flags: ShellFlags): Promise<void> {
  if (flags.table?.some(([, { path }]) => path === '-')) {
    throw new UsageError('the shell reads its statements from standard input: for data from a pipe, use quern query');
  }
  const isInteractive = Boolean(process.stdin.isTTY && process.stdout.isTTY);
  const script = isInteractive ? undefined : await readStandardInput();
  const db = await openSession(flags);
  const signal = interruption();
  try {
    db.warmUp();
    await registerTables(db, flags, { signal, load: flags.load, onProgress: progressBar('loading') });
    const shell = new Shell(db, isInteractive, flags.timeout);
    signal.addEventListener('abort', () => shell.cancel());
    signal.throwIfAborted();
    if (script === undefined) {
      await converse(shell, signal);
      await shell.leave();
      process.exitCode ??= stoppedStatus();
    } else {
      const failed = await shell.run(entriesOf(script));
      const unfinished = await shell.leave();
      const failure = failed ?? unfinished;
      if (failure) process.exitCode ??= stoppedStatus() ?? failure;
    }
  } finally {
    await db.close();
  }
}

/** Reads and runs statements until the user leaves, or `ending` is aborted. */
async function converse(shell: Shell, ending: AbortSignal): Promise<void> {
  await print(`Quern ${process.env.QUERN_VERSION}. End statements with a semicolon; .help lists the commands.\n`);
  const buffer = new EntryBuffer();
  const history = new History();
  let cancelledAt: number | undefined;
  const editor = new LineEditor({
    history: history.lines,
    complete: (before, after) => complete(shell.db, buffer.pending + before, after),
    onInterrupt() {
      cancelledAt ??= performance.now();
      if (performance.now() - cancelledAt > STUCK_MILLISECONDS) process.exit(130);
      shell.cancel();
    },
  });
  process.removeAllListeners('SIGINT').on('SIGINT', () => editor.interrupt());
  ending.addEventListener('abort', () => editor.close());
  const paint = paintFor(process.stdout);
  try {
    while (!shell.hasQuit) {
      const prompt = PROMPTS[shell.connection.transactionStatus];
      const reading = await editor.read(paint('bold', buffer.pending === '' ? prompt : '..> '.padStart(prompt.length)));
      if (reading.kind === 'end') return await print('\n');
      if (reading.kind !== 'line') {
        buffer.flush();
        continue;
      }
      const entries = buffer.add(reading.text);
      for (const entry of entries) history.add(entry);
      cancelledAt = undefined;
      await shell.run(entries);
    }
  } finally {
    editor.close();
  }
}
