import { type Command, Option } from 'commander';
import type { Outcome } from '../session/result.js';
import { commaList, UsageError } from './arguments.js';
import { countsText } from './counts.js';
import { filePath, type Location, location } from './locations.js';
import { addScriptOptions, runScriptCommand, type ScriptFlags, type ScriptJob } from './script-command.js';
import { reserveReport } from './write-lines.js';

export interface QueryFlags extends ScriptFlags {
  readonly format?: string;
  readonly output?: Location;
  readonly partitionBy?: readonly string[];
  readonly mode?: string;
}

const DISPLAY_FORMATS = ['table', 'markdown'];
const TEXT_FORMATS = ['csv', 'tsv', 'tbl', 'json', 'jsonl'];
const BINARY_FORMATS = ['parquet', 'avro', 'arrow', 'sequencefile', 'xlsx'];
const MODES = ['error', 'overwrite', 'overwrite-partitions', 'append'];

const EXAMPLES = `
A path may end in its format's options, as in sales.csv,header=false,delimiter=;

Examples:
  quern query "SELECT region, sum(amount) FROM 'sales.csv' GROUP BY region"
  quern query --tpch 1 -f queries/tpch-query10.sql --output revenue.csv
  quern query --data exports --param day=2024-05-01 "SELECT * FROM orders WHERE placed = :day"
  cat log.jsonl | quern query "SELECT level, count(*) FROM '-' GROUP BY level"`;

export function addQueryCommand(program: Command): void {
  const formats = [...DISPLAY_FORMATS, ...TEXT_FORMATS, ...BINARY_FORMATS, 'delta'];
  addScriptOptions(program.command('query').description('run SQL, and print or write its result'))
    .addOption(new Option('--format <format>', 'by default a table on a terminal, and csv in a pipe').choices(formats))
    .option('-o, --output <path>', 'write a file or folder, in the format of its extension', location)
    .option('--partition-by <columns>', 'write a folder for each value of these columns', commaList)
    .addOption(new Option('--mode <mode>', 'what to do if the output folder exists (default: error)').choices(MODES))
    .addHelpText('after', EXAMPLES)
    .action((sql: string | undefined, flags: QueryFlags) => {
      const format = chooseFormat(flags);
      return runScriptCommand(sql, flags, outputPath(flags), (job) => deliver(job, flags, format));
    });
}

function outputPath({ output }: QueryFlags): string | undefined {
  return filePath(output?.path);
}

/** Undefined leaves the choice to the output's extension. */
function chooseFormat(flags: QueryFlags): string | undefined {
  const path = outputPath(flags);
  const implied = path === undefined ? (process.stdout.isTTY ? 'table' : 'csv') : /\.md$/i.test(path) && 'markdown';
  const format = flags.format ?? (implied || undefined);
  const isDisplay = DISPLAY_FORMATS.includes(format ?? '');
  if ((flags.partitionBy || flags.mode) && (path === undefined || isDisplay)) {
    throw new UsageError(`--${flags.mode ? 'mode' : 'partition-by'} needs --output, in a format for data`);
  }
  if (isDisplay && Object.keys(flags.output?.options ?? {}).length > 0) {
    throw new UsageError(`the format ${format} takes no options`);
  }
  if (path === undefined && format === 'delta') throw new UsageError('a Delta table is a folder: add --output');
  if (path === undefined && BINARY_FORMATS.includes(format ?? '') && process.stdout.isTTY) {
    throw new UsageError(`${format} is not text: add --output, or send it to a pipe`);
  }
  return format;
}

async function deliver(job: ScriptJob, flags: QueryFlags, format: string | undefined): Promise<void> {
  const { db, statement, parameters, control } = job;
  const path = outputPath(flags);
  if (format === 'table' || format === 'markdown') {
    const { display, SHOWN_ROWS } = await import('./display.js');
    reserveReport(db, path);
    const stream = statement.stream(parameters, control);
    await display(db, stream, {
      format,
      path,
      shownRows: flags.format === undefined && !path ? SHOWN_ROWS : undefined,
      signal: control.signal,
    });
    return tellCounts(stream);
  }
  const { partitionBy, mode } = flags;
  const chosen = Object.entries({ format, partitionBy, mode }).filter(([, value]) => value !== undefined);
  const options = { ...flags.output?.options, ...Object.fromEntries(chosen) };
  const outcome = await statement.write(path ?? process.stdout, { ...options, ...control, parameters });
  tellCounts(path === undefined ? { ...outcome, rowsWritten: 0 } : outcome);
}

/** Only a person is told. A script's standard error stays empty on success. */
function tellCounts(outcome: Outcome): void {
  const text = countsText(outcome);
  if (text && process.stderr.isTTY) process.stderr.write(`${text}\n`);
}
