import { resolve } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { readDraft } from '../../../planner/parse/draft.js';
import type { Token } from '../../../planner/parse/lexer.js';
import type { Connection } from '../../session/connection.js';
import type { Quern } from '../../session/quern.js';
import type { Outcome } from '../../session/result.js';
import { UsageError } from '../arguments.js';
import { paintFor } from '../colors.js';
import { countsText } from '../counts.js';
import { display, SHOWN_ROWS } from '../display.js';
import { onNotice, reportFailure } from '../failure.js';
import { progressBar } from '../progress-bar.js';
import type { ScriptJob } from '../script-command.js';
import { readSqlFile } from '../sql-text.js';
import { print } from '../standard-output.js';
import { type Mode, runCommand } from './commands.js';
import { type Entry, entriesOf } from './entries.js';

/** What to say of a statement that touched no row, by its first word. */
const IDLE_NOTES = new Map([
  ['copy', '0 rows copied'],
  ['update', '0 rows updated'],
  ['delete', '0 rows deleted'],
  ['merge', '0 rows changed'],
]);

/** Runs what is typed, and keeps the settings that commands change. */
export class Shell {
  mode: Mode = 'auto';
  shownRows = SHOWN_ROWS;
  isTimed: boolean;
  hasQuit = false;
  /** Statements and commands run on this, so a transaction lasts across them. */
  readonly connection: Connection;
  private controller = new AbortController();
  /** The files that `.read` is inside, the innermost last. */
  private readonly files: string[] = [];
  private failedFile?: string;

  constructor(
    readonly db: Quern,
    private readonly isInteractive: boolean,
    private readonly timeout?: number,
  ) {
    this.isTimed = isInteractive;
    this.connection = db.connect();
  }

  get control(): ScriptJob['control'] {
    return { signal: this.controller.signal, timeout: this.timeout, onNotice, onProgress: progressBar() };
  }

  /** Runs entries until one fails, which it reports. Gives the exit status of that failure, if there was one. */
  async run(entries: Iterable<Entry>): Promise<number | undefined> {
    this.controller = new AbortController();
    this.failedFile = undefined;
    try {
      await this.runEach(entries);
      return undefined;
    } catch (error) {
      if (!this.controller.signal.aborted) return reportFailure(error, this.failedFile);
      if (this.isInteractive) process.stderr.write('cancelled\n');
      return 1;
    }
  }

  cancel(): void {
    this.controller.abort();
  }

  quit(): void {
    this.hasQuit = true;
  }

  /** Rolls back a transaction that is still open, and says so. In a script that is an error, whose exit status it gives. */
  async leave(): Promise<number | undefined> {
    const wasOpen = this.connection.transactionStatus !== 'none';
    await this.connection.close();
    if (!wasOpen) return undefined;
    if (this.isInteractive) return void onNotice('the open transaction was rolled back');
    const message = 'the script ends inside a transaction, which was rolled back';
    return reportFailure(new QuernError('TRANSACTION_FAILED', message, { hint: 'end it with COMMIT' }));
  }

  async runFile(path: string): Promise<void> {
    if (this.files.some((other) => resolve(other) === resolve(path))) throw new UsageError(`${path} reads itself`);
    const entries = entriesOf(await readSqlFile(path, this.db));
    this.files.push(path);
    try {
      await this.runEach(entries);
    } catch (error) {
      this.failedFile ??= path;
      throw error;
    } finally {
      this.files.pop();
    }
  }

  private async runEach(entries: Iterable<Entry>): Promise<void> {
    for (const { kind, text, line } of entries) {
      if (this.hasQuit) return;
      this.controller.signal.throwIfAborted();
      // In a file, blank lines stand for those before the statement, so that errors name the file's own line.
      const linesBefore = this.isInteractive && this.files.length === 0 ? 0 : line - 1;
      await (kind === 'command' ? runCommand(this, text) : this.runStatement('\n'.repeat(linesBefore) + text));
    }
  }

  private async runStatement(sql: string): Promise<void> {
    const { tokens } = readDraft(sql);
    if (tokens.some(namesStandardInput)) {
      throw new QuernError('NOT_ALLOWED', 'the shell reads its statements from standard input', {
        hint: 'to read data from a pipe, use quern query',
      });
    }
    const started = performance.now();
    const verb = tokens[0]?.key;
    const outcome = await this.deliver(sql, verb === 'explain');
    const counts = countsText(verb === 'copy' ? outcome : { ...outcome, rowsWritten: 0 });
    const notes = [
      this.isInteractive && (counts || IDLE_NOTES.get(verb)),
      this.isTimed && timeText(performance.now() - started),
    ].filter(Boolean);
    if (notes.length > 0) process.stderr.write(`${paintFor(process.stderr)('dim', notes.join(' in '))}\n`);
  }

  private async deliver(sql: string, isPlan: boolean): Promise<Partial<Outcome>> {
    const { db, connection, control, mode } = this;
    const format = mode === 'auto' ? (process.stdout.isTTY ? 'table' : 'csv') : mode;
    if (isPlan && mode === 'auto') {
      await print(`${await connection.explain(sql, [], control)}\n`);
      return {};
    }
    if (format !== 'table' && format !== 'markdown')
      return connection.write(sql, process.stdout, { ...control, format });
    const stream = connection.stream(sql, [], control);
    const shownRows = mode === 'auto' ? this.shownRows : undefined;
    await display(db, stream, { format, shownRows, advice: '.mode table shows all', signal: control.signal });
    return stream;
  }
}

function namesStandardInput({ kind, text }: Token, index: number, tokens: readonly Token[]): boolean {
  if (kind !== 'string' || (text !== '-' && text !== '/dev/stdin')) return false;
  const [before, last] = [tokens[index - 2]?.key ?? '', tokens[index - 1]?.key ?? ''];
  if (last === '(') return before.startsWith('read_');
  if (last !== 'from') return ['join', 'describe', 'summarize'].includes(last);
  // Not the FROM of `IS DISTINCT FROM '-'` or `substring(code FROM '-')`.
  return before !== 'distinct' && tokens[index + 1]?.key !== ')';
}

function timeText(milliseconds: number): string {
  return milliseconds < 1000
    ? `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`
    : `${(milliseconds / 1000).toFixed(2)} s`;
}
