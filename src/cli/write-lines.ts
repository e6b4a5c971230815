import { setImmediate } from 'node:timers/promises';
import { fileSystemsOf } from '../session/files.js';
import { internalsOf, type Quern } from '../session/quern.js';
import { print } from './standard-output.js';

const LINES_PER_WRITE = 512;

/** Announces a file for `writeLines`. A statement that reads or writes the same file then fails before it runs. */
export function reserveReport(db: Quern, path: string | undefined): void {
  if (path !== undefined) internalsOf(db).session.reports.push(path);
}

/** Writes text to standard output, or to a file, which appears whole or not at all. */
export async function writeLines(
  db: Quern,
  lines: readonly string[],
  path?: string,
  signal?: AbortSignal,
): Promise<void> {
  if (path === undefined) return writeInPieces(lines, (text) => print(text, signal), signal);
  const file = await fileSystemsOf(internalsOf(db).session)(path).createFile(path);
  try {
    await writeInPieces(lines, (text) => file.write(Buffer.from(text)), signal);
    await file.commit();
  } catch (error) {
    await file.abort();
    throw error;
  }
}

async function writeInPieces(
  lines: readonly string[],
  write: (text: string) => Promise<void>,
  signal?: AbortSignal,
): Promise<void> {
  for (let start = 0; start < lines.length; start += LINES_PER_WRITE) {
    // A terminal is written synchronously, so Ctrl-C is heard only if the event loop gets a turn.
    if (start > 0) await setImmediate(undefined, { signal });
    await write(`${lines.slice(start, start + LINES_PER_WRITE).join('\n')}\n`);
  }
}
