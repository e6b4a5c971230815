import { QuernError } from '../../../planner/errors.js';
import { childTypes, type Field, isUnsigned, unsignedBytes } from '../../../planner/types.js';
import { type ColumnBuffers, childRowCount, ENCODING_BYTES } from '../../columns/batch.js';
import { arrowLayout } from '../../columns/copy-out.js';
import type { ColumnMemory } from '../../columns/memory.js';

/** A column of a result, as Arrow describes an array. */
export interface ResultArray {
  readonly length: number;
  readonly nullCount: number;
  readonly validity?: Uint8Array;
  readonly offsets?: Uint8Array;
  readonly data?: Uint8Array;
  /** Of an ENUM, whose data are indexes into them. */
  readonly labels?: readonly string[];
  readonly children: readonly ResultArray[];
}

/** The buffers are views of the batch's own. Only intervals and unsigned integers are copied, since they must be converted. */
export function resultArray(
  memory: ColumnMemory,
  { name, type }: Field,
  column: ColumnBuffers,
  length: number,
): ResultArray {
  if (type.kind === 'null') return { length, nullCount: length, children: [] };
  const view = (address: number, bytes: number): Uint8Array => memory.u8.subarray(address, address + Math.ceil(bytes));
  const validity = column.validity ? view(column.validity, length / 8) : undefined;
  const array = { length, nullCount: validity ? length - countBits(validity) : 0, validity, children: [] };
  const { encoding } = arrowLayout(type);
  if (encoding !== 'offsets' && !column.children) {
    const data = view(column.values, length * ENCODING_BYTES[encoding]);
    if (type.kind === 'enum') return { ...array, data, labels: type.labels };
    if (isUnsigned(type)) return { ...array, data: lowHalves(data, unsignedBytes(type)) };
    return { ...array, data: type.kind === 'interval' ? inNanoseconds(data, name) : data };
  }
  const offsets = encoding === 'struct' ? undefined : view(column.values, 4 * (length + 1));
  const end = childRowCount(memory, column, length);
  if (!column.children) return { ...array, offsets, data: view(column.data ?? 0, end) };
  const types = childTypes(type);
  const children = column.children.map((child, index) => resultArray(memory, { name, type: types[index] }, child, end));
  return { ...array, offsets, children };
}

function countBits(bytes: Uint8Array): number {
  let count = 0;
  for (const byte of bytes) for (let bits = byte; bits !== 0; bits &= bits - 1) count++;
  return count;
}

function lowHalves(wide: Uint8Array, width: number): Uint8Array {
  const halves = new Uint8Array(wide.length / 2);
  for (let at = 0; at < halves.length; at++) halves[at] = wide[2 * at - (at & (width - 1))];
  return halves;
}

function inNanoseconds(intervals: Uint8Array, name: string): Uint8Array {
  const converted = intervals.slice();
  const words = new BigInt64Array(converted.buffer);
  for (let word = 1; word < words.length; word += 2) {
    const nanoseconds = words[word] * 1000n;
    words[word] = nanoseconds;
    if (words[word] !== nanoseconds) {
      throw new QuernError('OVERFLOW', `an interval in column "${name}" has too many hours for Arrow's nanoseconds`, {
        hint: 'cast the column to VARCHAR',
      });
    }
  }
  return converted;
}
