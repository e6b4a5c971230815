import { QuernError } from '../../../planner/errors.js';
import { childTypes, isNested, type SqlType, VARCHAR } from '../../../planner/types.js';
import { type Datum, formatDatum, infiniteSign, type NestedDatum, quoteValue } from '../../../planner/values/index.js';
import type { Batch } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import { columnReader } from '../../columns/reader.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { createSequenceFileEncoder, type EncoderOptions } from '../sequencefile/encoder.js';
import { type RowLayout, sqlTypeOf } from './layout.js';

export interface HiveTextEncoding {
  readonly layout: RowLayout;
  /** Present if the rows are the values of a SequenceFile, whose keys are empty. Otherwise they are lines. */
  readonly sequence?: EncoderOptions;
}

const ESCAPE_HINT = 'use a Parquet table, or one with the properties escape.delim and serialization.escape.crlf';

type FieldWriter = (datum: Datum | null) => string;

function refusal(name: string, text: string, problem: string, hint = ESCAPE_HINT): QuernError {
  const message = `cannot write ${quoteValue(text)} in the column ${name}: ${problem}`;
  return new QuernError('INVALID_VALUE', message, { hint });
}

/** `level` is the place in the layout's separators of the one between the value's parts. */
function fieldWriter(name: string, type: SqlType, encoding: HiveTextEncoding, level = 1): FieldWriter {
  if (!isNested(type)) return scalarWriter(name, type, encoding, level);
  const { separators, nullText } = encoding.layout;
  if (level >= separators.length)
    throw new QuernError('UNSUPPORTED', `the column ${name} is nested too deeply for Hive's text`);
  const writers = childTypes(type).map((child) => fieldWriter(name, child, encoding, level + 1));
  return (datum) => {
    if (datum === null) return nullText;
    const parts = (datum as NestedDatum).map((part, index) => writers[type.kind === 'struct' ? index : 0](part));
    const text = parts.join(separators[level]);
    const seemsEmpty = text === '' && parts.length > 0 && type.kind !== 'struct';
    if (text !== nullText && !seemsEmpty) return text;
    const problem = `the table would read it as ${text === nullText ? 'NULL' : 'empty'}`;
    throw refusal(name, formatDatum(datum, type), problem, 'use a Parquet table');
  };
}

function scalarWriter(name: string, type: SqlType, { layout, sequence }: HiveTextEncoding, level: number): FieldWriter {
  const { separators, escape: mark, escapesLineBreaks, nullText } = layout;
  const special = [...separators.slice(0, level), mark ?? '', ...(sequence ? [] : ['\n', '\r'])].filter(Boolean);
  const pattern = new RegExp(
    `[${special.map((character) => `\\x${Buffer.from(character).toString('hex')}`).join('')}]`,
    'g',
  );
  const isTemporal = type.kind === 'date' || type.kind === 'timestamp';
  const refuse = (text: string, problem: string, hint?: string): never => {
    throw refusal(name, text, problem, hint);
  };
  return (datum) => {
    if (datum === null) return nullText;
    const text = datum instanceof Uint8Array ? Buffer.from(datum).toString('base64') : formatDatum(datum, type);
    if (infiniteSign(datum, type) !== 0)
      refuse(text, "Hive's text has no infinite dates", 'replace it with a date or NULL');
    if (isTemporal && text.endsWith(' BC')) refuse(text, "Hive's text has no dates BC", 'use a Parquet table');
    const escaped = text.replace(pattern, (character) => {
      const isBreak = character === '\n' || character === '\r';
      // Hive unescapes only text.
      if (mark === undefined || type.kind !== 'varchar' || (isBreak && !escapesLineBreaks)) {
        return refuse(text, `the table has no way to escape ${isBreak ? 'a line break' : 'its separator'}`);
      }
      return mark + (isBreak ? (character === '\n' ? 'n' : 'r') : character);
    });
    return escaped === nullText ? refuse(text, 'the table would read it as NULL') : escaped;
  };
}

export function createHiveTextEncoder(options: HiveTextEncoding, thread: ThreadContext): PartEncoder<unknown> {
  const { layout, sequence } = options;
  const types = layout.columns.map(({ type }) => sqlTypeOf(type));
  const writers = layout.columns.map(({ name }, index) => fieldWriter(name, types[index], options));
  const linesOf = ({ rowCount, columns }: Batch): string[] => {
    const readers = types.map((type, index) => columnReader(thread.heap, type, columns[index]));
    return Array.from({ length: rowCount }, (_, row) =>
      writers.map((write, index) => write(readers[index](row))).join(layout.separators[0]),
    );
  };
  if (!sequence) {
    return {
      encode(batch) {
        const part = new TextEncoder().encode(`${linesOf(batch).join('\n')}\n`);
        return { part, transfer: [part.buffer] };
      },
    };
  }
  const records = createSequenceFileEncoder(sequence, thread);
  const arena = new Arena(thread.heap, thread.owner);
  return {
    encode(batch) {
      const { rowCount } = batch;
      const lines = linesOf(batch);
      arena.release();
      const keys = { values: arena.allocateZeroed(rowCount * 8), validity: 0 };
      return records.encode({ rowCount, columns: [keys, buildColumn(arena, VARCHAR, rowCount, (row) => lines[row])] });
    },
    close: () => arena.release(),
  };
}
