import { childTypes, isNested, type SqlType } from '../../planner/types.js';
import type { Datum } from '../../planner/values/datum.js';
import { type ColumnBuffers, type ColumnLayout, ENCODING_BYTES, plainLayout } from './batch.js';
import { bytesReader, datumReader } from './datums.js';
import type { ColumnMemory } from './memory.js';

export type RowReader = (row: number) => Datum | null;

/** Reads a column by row. Its layout is the type's plain one, its packed one, or Arrow's. */
export function columnReader(
  memory: ColumnMemory,
  type: SqlType,
  column: ColumnBuffers,
  layout: ColumnLayout = plainLayout(type),
): RowReader {
  const { u8 } = memory;
  const { validity } = column;
  if (type.kind === 'null' || layout.encoding === 'absent') return () => null;
  const read = valueReader(memory, type, column, layout);
  return validity ? (row) => (u8[validity + (row >>> 3)] & (1 << (row & 7)) ? read(row) : null) : read;
}

function valueReader(memory: ColumnMemory, type: SqlType, column: ColumnBuffers, layout: ColumnLayout): RowReader {
  const { u8, view } = memory;
  const { values, data = 0 } = column;
  const offset = (row: number): number => view.getUint32(values + 4 * row, true);
  const children = (): RowReader[] =>
    childTypes(type).map((child, index) =>
      columnReader(memory, child, (column.children as ColumnBuffers[])[index], layout.children?.[index]),
    );
  switch (layout.encoding) {
    case 'bits':
      return (row) => (u8[values + (row >>> 3)] & (1 << (row & 7))) !== 0;
    case 'offsets': {
      if (isNested(type) || type.kind === 'blob') {
        const read = bytesReader(memory, type);
        return (row) => read(data + offset(row), offset(row + 1) - offset(row));
      }
      // One view for the column costs less than one for each value.
      let text = memory.bytes(data, 0);
      return (row) => {
        const end = offset(row + 1);
        if (end > text.length) text = memory.bytes(data, Math.min(2 * end, memory.u8.length - data));
        return text.toString('utf8', offset(row), end);
      };
    }
    case 'struct': {
      const fields = children();
      return (row) => fields.map((read) => read(row));
    }
    case 'list': {
      const [read] = children();
      return (row) => {
        const elements: (Datum | null)[] = [];
        for (let index = offset(row), end = offset(row + 1); index < end; index++) elements.push(read(index));
        return elements;
      };
    }
    default: {
      // Of a narrow decimal in 128 bits, the low word is the value.
      const [read, width] = [datumReader(memory, type), ENCODING_BYTES[layout.encoding]];
      return (row) => read(values + row * width);
    }
  }
}
