import { QuernError } from '../../../planner/errors.js';
import { asSigned, type Field, sameType } from '../../../planner/types.js';
import { type Datum, formatDatum } from '../../../planner/values/index.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { columnReader } from '../../columns/reader.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { ThreadContext } from '../../contracts/thread.js';
import type { Heap } from '../../memory/heap.js';
import type { DataOutput } from '../writables/data-output.js';
import { COLUMN_FORMS, RAW_FORM } from './columns.js';
import type { Layout } from './header.js';
import { RunBuilder } from './run-builder.js';

export interface EncoderOptions {
  /** The key and the value, or the value alone. */
  readonly schema: readonly Field[];
  readonly layout: Layout;
}

type CellWriter = (row: number) => void;

function cellWriter(
  { name, type }: Field,
  column: ColumnBuffers,
  javaClass: string,
  heap: Heap,
  output: DataOutput,
): CellWriter {
  if (type.kind === 'null') return () => undefined;
  const form = COLUMN_FORMS.get(javaClass) ?? RAW_FORM;
  const width = ENCODING_BYTES[plainEncoding(type)];
  const read = columnReader(heap, type, column);
  const { values, validity } = column;
  const write = sameType(form.type, asSigned(type)) ? form.write : undefined;
  return (row) => {
    if (validity !== 0 && !(heap.u8[validity + (row >>> 3)] & (1 << (row & 7)))) {
      throw new QuernError('INVALID_VALUE', `cannot write the NULL in column ${name}: a SequenceFile has no NULLs`, {
        hint: 'replace it with coalesce, or filter the row out',
      });
    }
    if (write) write(heap, values + row * width, output);
    else output.writeString(formatDatum(read(row) as Datum, type));
  };
}

/** A part is some runs, each of which will follow a sync. */
export function createSequenceFileEncoder(options: EncoderOptions, { heap }: ThreadContext): PartEncoder<Uint8Array[]> {
  const { schema, layout } = options;
  const builder = new RunBuilder(layout);
  return {
    encode({ rowCount, columns }) {
      const writers = schema.map((field, index) =>
        index === schema.length - 1
          ? cellWriter(field, columns[index], layout.valueClass, heap, builder.values)
          : cellWriter(field, columns[index], layout.keyClass, heap, builder.keys),
      );
      const runs: Uint8Array<ArrayBuffer>[] = [];
      for (let row = 0; row < rowCount; row++) {
        for (let index = 0; index < writers.length; index++) writers[index](row);
        builder.endRecord();
        if (builder.isFull || row === rowCount - 1) runs.push(builder.take());
      }
      return { part: runs, transfer: runs.map(({ buffer }) => buffer) };
    },
  };
}
