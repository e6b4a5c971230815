import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Quern, QuernError } from '../../src/index.js';
import { describeWithShared, sharedPath } from './shared.js';

/** A case of a file in ../shared/faults. */
export interface Fault {
  readonly kind: string;
  readonly sql: string;
  /** For each file, its pieces: a text, and how often it repeats. */
  readonly files?: Record<string, readonly (readonly [string, number])[]>;
  /** Files or folders of ../shared/faults/files. */
  readonly copy?: string | readonly string[];
  readonly expected: readonly unknown[][];
  readonly text?: boolean;
  readonly orRefusal?: boolean;
}

function fill(folder: string, { files = {}, copy = [] }: Fault) {
  for (const [name, pieces] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), pieces.map(([text, times]) => text.repeat(times)).join(''));
  }
  for (const name of [copy].flat()) cpSync(sharedPath(`faults/files/${name}`), join(folder, name), { recursive: true });
}

/** Runs a case in a new session, with a new folder as the working directory, so cases must not run concurrently. */
export async function checkFault(fault: Fault) {
  const [home, folder] = [process.cwd(), mkdtempSync(join(tmpdir(), 'quern-fault-'))];
  const db = await Quern.open({ threads: 2 });
  try {
    fill(folder, fault);
    process.chdir(folder);
    const result = await db.query(fault.sql, [], { timeout: 60_000 });
    // JSON has one kind of number, so a case writes a DECIMAL as one too.
    const isNumber = (row, column) =>
      result.columns[column].type.startsWith('DECIMAL') && typeof fault.expected[row]?.[column] === 'number';
    const rows = result.rows({ as: 'array', text: fault.text });
    expect(
      rows.map((values, row) =>
        values.map((value, column) => (value !== null && isNumber(row, column) ? Number(value) : value)),
      ),
    ).toEqual(fault.expected);
  } catch (error) {
    const isRefusal = error instanceof QuernError && !['INTERNAL', 'TIMEOUT'].includes(error.code);
    if (!fault.orRefusal || !isRefusal) throw error;
  } finally {
    process.chdir(home);
    await db.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A test for each case of a file such as `sql.json`. */
export function describeFaults(file: string) {
  describeWithShared(`the cases of ${file}`, `faults/${file}`, (path) => {
    const faults: Fault[] = JSON.parse(readFileSync(path, 'utf8'));
    for (const fault of faults) test(fault.kind, () => checkFault(fault));
  });
}
