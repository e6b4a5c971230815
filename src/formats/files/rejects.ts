import { QuernError } from '../../../planner/errors.js';
import type { FileEntry, FileSystem, FileSystemResolver } from '../../contracts/file-system.js';
import type { FormatOptions, RejectLog } from '../../contracts/format.js';
import { withoutCredentials } from '../../contracts/urls.js';
import { booleanOption, countOption, textOption } from './options.js';

export const REJECT_OPTIONS = ['rejects', 'max_rejects', 'ignore_errors'];

const DEFAULT_MAXIMUM = 1000;
const HEADER = 'file,line,reason,text\n';

type RejectedRow = Parameters<RejectLog['add']>[0];

/** The apostrophe keeps a spreadsheet from running the text as a formula. */
function csvField(text: string): string {
  return `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
}

/** Whether a file holds the rows that some run set aside. */
export async function isRejectsFile(fileSystem: FileSystem, file: FileEntry): Promise<boolean> {
  return Buffer.from(await fileSystem.read(file, 0, HEADER.length)).toString() === HEADER;
}

/** The bad rows of all of a table's files. */
export class Rejects implements RejectLog {
  /** A scan has begun, so its rows say something of the files. */
  wasScanned = false;
  private readonly seen = new Set<string>();
  private readonly rows: RejectedRow[] = [];
  private first?: RejectedRow;
  /** How many rows the file has of this log, and of how many logs in all. */
  private written?: { readonly rows: number; readonly logs: number };

  private constructor(
    readonly path: string | undefined,
    private readonly maximum: number,
    private readonly fileSystem: FileSystemResolver,
  ) {}

  static fromOptions(options: FormatOptions, fileSystem: FileSystemResolver): Rejects | undefined {
    const path = textOption(options, 'rejects');
    const maximum =
      countOption(options, 'max_rejects') ?? (booleanOption(options, 'ignore_errors') ? Infinity : undefined);
    if (path === undefined && maximum === undefined) return undefined;
    return new Rejects(path, maximum ?? DEFAULT_MAXIMUM, fileSystem);
  }

  get notices(): string[] {
    if (!this.first) return [];
    const { file, line, reason } = this.first;
    const count = `${this.seen.size} bad row${this.seen.size === 1 ? '' : 's'}`;
    const place = this.path && this.written?.rows === this.rows.length ? ` in ${withoutCredentials(this.path)}` : '';
    return [`set aside ${count}${place}, first ${file}, line ${line}: ${reason}`];
  }

  add(row: RejectedRow): void {
    const { file, line, reason } = row;
    const key = `${line}:${file}`;
    if (this.seen.has(key)) return;
    if (this.seen.size >= this.maximum) {
      const message = `more than ${this.maximum} bad rows: ${file}, line ${line}: ${reason}`;
      throw new QuernError('BAD_DATA', message, { file, line, hint: 'raise max_rejects' });
    }
    this.seen.add(key);
    this.first ??= row;
    if (this.path) this.rows.push(row);
  }

  /** Writes the one file that these logs name. It is written even if no row was bad, so it never holds an earlier run's. */
  static async write(logs: readonly Rejects[]): Promise<void> {
    const scanned = logs.filter(({ wasScanned }) => wasScanned);
    const { path } = logs[0];
    const isWritten = ({ written, rows }: Rejects): boolean =>
      written?.rows === rows.length && written.logs === scanned.length;
    if (path === undefined || scanned.every(isWritten)) return;
    const counts = scanned.map(({ rows }) => rows.length);
    const lines = scanned
      .flatMap(({ rows }) => rows)
      .map(({ file, line, reason, text }) => `${csvField(file)},${line},${csvField(reason)},${csvField(text)}\n`);
    const output = await logs[0].fileSystem(path).createFile(path);
    try {
      await output.write(Buffer.from(HEADER + [...new Set(lines)].join('')));
      await output.commit();
    } catch (error) {
      await output.abort();
      throw error;
    }
    for (const [index, log] of scanned.entries()) log.written = { rows: counts[index], logs: scanned.length };
  }
}
