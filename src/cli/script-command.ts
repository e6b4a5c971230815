import type { Command } from 'commander';
import type { Parameters } from '../../planner/bind/environment.js';
import { withoutCredentials } from '../contracts/urls.js';
import type { CancelOptions } from '../session/options.js';
import type { PreparedStatement } from '../session/prepared.js';
import { internalsOf, type Quern } from '../session/quern.js';
import { repeated, UsageError } from './arguments.js';
import { onNotice, reportFailure } from './failure.js';
import { interruption, stoppedStatus } from './interrupt.js';
import { assignment } from './locations.js';
import { progressBar } from './progress-bar.js';
import { addSessionOptions, duration, openSession, type SessionFlags } from './session-options.js';
import { readSqlFile, readStandardInput } from './sql-text.js';
import { addTableOptions, hasTables, registerTables, type TableFlags } from './table-options.js';

/* What `quern query` and `quern explain` share: the SQL text, its tables and its parameters. */

export interface ScriptFlags extends SessionFlags, TableFlags {
  readonly file?: string;
  readonly param?: readonly (readonly [string, string])[];
  readonly timeout?: number;
}

export interface ScriptJob {
  readonly db: Quern;
  readonly statement: PreparedStatement;
  readonly parameters: Parameters;
  readonly control: CancelOptions & { readonly onNotice: (notice: string) => void };
}

export function addScriptOptions(command: Command): Command {
  command
    .argument('[sql]', 'a statement or a script (default: standard input)')
    .option('-f, --file <path>', 'read the SQL from a file');
  return addSessionOptions(
    addTableOptions(command)
      .option(
        '--param <name=value>',
        'a value for :name, or for $1 as 1=VALUE; repeatable',
        repeated((text) => assignment(text, 'NAME=VALUE')),
      )
      .option('--timeout <time>', 'fail after this long, such as 30s', duration),
  );
}

export async function runScriptCommand(
  sql: string | undefined,
  flags: ScriptFlags,
  output: string | undefined,
  work: (job: ScriptJob) => Promise<void>,
): Promise<void> {
  const db = await openSession(flags);
  const text = await readSql(sql, flags.file, db);
  const control = { signal: interruption(), timeout: flags.timeout, onProgress: progressBar() };
  try {
    if (hasTables(flags)) db.warmUp();
    if (flags.file !== undefined) internalsOf(db).session.scripts.push(withoutCredentials(flags.file));
    if (output !== undefined && flags.file !== undefined) {
      const { checkSpares } = await import('../session/side-outputs.js');
      const caller = { session: internalsOf(db).session, signal: control.signal };
      await checkSpares(caller, { path: output, kind: 'output' }, [{ path: withoutCredentials(flags.file) }]);
    }
    const statement = db.prepare(text);
    await registerTables(db, flags, control);
    await work({ db, statement, parameters: Object.fromEntries(flags.param ?? []), control: { ...control, onNotice } });
  } catch (error) {
    process.exitCode ??= stoppedStatus() ?? reportFailure(error, flags.file);
  } finally {
    await db.close();
  }
  // Rows that a stalled reader has not taken would keep a command that has failed from ending.
  if (process.exitCode && process.stdout.writableLength > 0) process.stderr.write('', () => process.exit());
}

export async function readSql(sql: string | undefined, file: string | undefined, db?: Quern): Promise<string> {
  if (sql !== undefined && file !== undefined) throw new UsageError('give the SQL as an argument or with -f, not both');
  if (sql !== undefined && /^\S+\.sql$/i.test(sql))
    throw new UsageError('to run a file of SQL, put -f before its path');
  if (sql === undefined && file === undefined && process.stdin.isTTY) {
    throw new UsageError('there is no SQL to run: give it as an argument, with -f FILE, or on standard input');
  }
  const text = sql ?? (file === undefined || file === '-' ? await readStandardInput() : await readSqlFile(file, db));
  if (text.trim() === '') throw new UsageError('there is no SQL to run: the text is empty');
  return text;
}
