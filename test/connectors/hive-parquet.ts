import { Converted, MAGIC, Physical } from '../../src/formats/parquet/codes.js';
import { writeStruct } from '../../src/formats/parquet/write/thrift-writer.js';

const DAY = 86_400_000;
const JULIAN_DAY_OF_EPOCH = 2_440_588;

function int32(value: number) {
  return Buffer.from(Int32Array.of(value).buffer);
}

function int96(milliseconds: number) {
  const nanoseconds = BigInt64Array.of(BigInt(milliseconds % DAY) * 1_000_000n);
  return Buffer.concat([Buffer.from(nanoseconds.buffer), int32(Math.floor(milliseconds / DAY) + JULIAN_DAY_OF_EPOCH)]);
}

/** A file of one column, `v`, as Hive 3 stores it. `values` ascend, and are days or milliseconds. */
export function hiveParquet(kind: 'date' | 'timestamp', values: readonly number[], notes: Record<string, string>) {
  const isDate = kind === 'date';
  const physical = isDate ? Physical.int32 : Physical.int96;
  const stored = values.map(isDate ? int32 : int96);
  const data = Buffer.concat(stored);
  const header = writeStruct({ 1: 0, 2: data.length, 3: data.length, 5: { 1: values.length, 2: 0, 3: 3, 4: 3 } });
  const [rows, size] = [BigInt(values.length), BigInt(header.length + data.length)];
  const statistics = isDate ? { 3: 0n, 5: stored.at(-1), 6: stored[0] } : undefined;
  const chunk = { 1: physical, 2: [0], 3: ['v'], 4: 0, 5: rows, 6: size, 7: size, 9: 4n, 12: statistics };
  const footer = writeStruct({
    1: 1,
    2: [
      { 4: 'hive_schema', 5: 1 },
      { 1: physical, 3: 0, 4: 'v', 6: isDate ? Converted.date : undefined },
    ],
    3: rows,
    4: [{ 1: [{ 2: 4n, 3: chunk }], 2: size, 3: rows }],
    5: Object.entries(notes).map(([key, value]) => ({ 1: key, 2: value })),
  });
  return Buffer.concat([Buffer.from(MAGIC), header, data, footer, int32(footer.length), Buffer.from(MAGIC)]);
}
