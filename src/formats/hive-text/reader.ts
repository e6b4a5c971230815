import type { Datum } from '../../../planner/values/datum.js';
import type { ColumnBuffers } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import { readString } from '../../columns/memory.js';
import type { SplitReader } from '../../contracts/source.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { createReader } from '../files/union-reader.js';
import { type RowLayout, sqlTypeOf } from './layout.js';
import { datumOf } from './values.js';

export interface HiveTextScan {
  /** Gives one column of spans without NULLs: a file's lines, or a SequenceFile's values. */
  readonly lines: Recipe<SplitReader>;
  readonly layout: RowLayout;
  readonly columns: readonly number[];
  /** Lines to leave out at the start of the first split. */
  readonly headerLines: number;
}

/** The start of a field that a short line lacks. */
const MISSING = 0;
const [ZERO, MINUS] = [48, 45];

export async function createHiveTextReader(scan: HiveTextScan, thread: ThreadContext): Promise<SplitReader> {
  const { layout, columns } = scan;
  const { heap } = thread;
  const { u8, u32 } = heap;
  const lines = await createReader(scan.lines, thread);
  const arena = new Arena(heap, thread.owner);
  const separator = layout.separators.charCodeAt(0);
  const mark = layout.escape?.charCodeAt(0) ?? -1;
  const nullBytes = Buffer.from(layout.nullText);
  const fieldCount = Math.max(-1, ...columns) + 1;
  const restField = layout.lastTakesRest ? layout.columns.length - 1 : -1;

  /** For each field up to the last that is wanted, its spans. */
  const findFields = (lineSpans: number, rowCount: number): number[] => {
    const fields = Array.from({ length: fieldCount }, () => arena.allocateZeroed(rowCount * 8));
    for (let row = 0; row < rowCount; row++) {
      let at = u32[(lineSpans >>> 2) + row * 2];
      const end = at + u32[(lineSpans >>> 2) + row * 2 + 1];
      for (let field = 0; field < fieldCount && at <= end; field++, at++) {
        const start = at;
        if (field === restField) at = end;
        while (at < end && u8[at] !== separator) at += u8[at] === mark && at + 1 < end ? 2 : 1;
        u32[(fields[field] >>> 2) + row * 2] = start;
        u32[(fields[field] >>> 2) + row * 2 + 1] = at - start;
      }
    }
    return fields;
  };

  const isNull = (start: number, length: number): boolean =>
    start === MISSING || (length === nullBytes.length && nullBytes.every((byte, index) => u8[start + index] === byte));

  /** Text with nothing to unescape or cut off is used where it lies. */
  const textColumn = (
    spans: number,
    rowCount: number,
    maxLength: number,
    parse: (row: number) => Datum | null,
  ): ColumnBuffers => {
    const validity = arena.allocateZeroed(Math.ceil(rowCount / 8));
    for (let row = 0, word = spans >>> 2; row < rowCount; row++, word += 2) {
      const [start, length] = [u32[word], u32[word + 1]];
      if (isNull(start, length)) continue;
      u8[validity + (row >>> 3)] |= 1 << (row & 7);
      let at = mark < 0 ? length : 0;
      while (at < length && u8[start + at] !== mark) at++;
      if (at === length && length <= maxLength) continue;
      const bytes = Buffer.from(parse(row) as string);
      u32[word] = arena.copyIn(bytes);
      u32[word + 1] = bytes.length;
    }
    return { values: spans, validity };
  };

  /** Undefined unless it is at most nine digits. */
  const shortInteger = (start: number, length: number): number | undefined => {
    const first = u8[start] === MINUS ? 1 : 0;
    if (length <= first || length > first + 9) return undefined;
    let size = 0;
    for (let at = start + first; at < start + length; at++) {
      const digit = u8[at] - ZERO;
      if (digit < 0 || digit > 9) return undefined;
      size = size * 10 + digit;
    }
    return first ? 0 - size : size;
  };

  const columnOf = (column: number, spans: number, rowCount: number): ColumnBuffers => {
    const { type } = layout.columns[column];
    const sqlType = sqlTypeOf(type);
    const isWideInteger = sqlType.kind === 'integer' || sqlType.kind === 'bigint';
    // Dates and amounts repeat, and parsing is the slow part.
    const known = new Map<string, Datum | null>();
    const parse = (row: number): Datum | null => {
      const [start, length] = [u32[(spans >>> 2) + row * 2], u32[(spans >>> 2) + row * 2 + 1]];
      if (isNull(start, length)) return null;
      const integer = isWideInteger ? shortInteger(start, length) : undefined;
      if (integer !== undefined) return sqlType.kind === 'bigint' ? BigInt(integer) : integer;
      const text = readString(heap, start, length);
      if (!known.has(text)) known.set(text, datumOf(text, type, layout));
      return known.get(text) ?? null;
    };
    return type.kind === 'scalar' && sqlType.kind === 'varchar'
      ? textColumn(spans, rowCount, type.length ?? Infinity, parse)
      : buildColumn(arena, sqlType, rowCount, parse);
  };

  return {
    async *read(split) {
      let toSkip = split === 0 ? scan.headerLines : 0;
      for await (const batch of lines.read(split)) {
        arena.release();
        const skipped = Math.min(toSkip, batch.rowCount);
        const rowCount = batch.rowCount - skipped;
        toSkip -= skipped;
        const fields = findFields(batch.columns[0].values + skipped * 8, rowCount);
        const built = new Map(
          [...new Set(columns)].map((column) => [column, columnOf(column, fields[column], rowCount)]),
        );
        yield { rowCount, columns: columns.map((column) => built.get(column) as ColumnBuffers) };
      }
    },
    async close() {
      arena.release();
      await lines.close?.();
    },
  };
}
