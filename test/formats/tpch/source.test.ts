import { describe, expect, it } from 'vitest';
import type { Batch, ColumnLayout } from '../../../src/columns/batch.js';
import type { ScanFilter } from '../../../src/contracts/source.js';
import { createTpchReader, type TpchReaderOptions } from '../../../src/formats/tpch/reader.js';
import { TpchSource } from '../../../src/formats/tpch/source.js';
import { Heap } from '../../../src/memory/heap.js';

const heap = Heap.create(2 ** 30);
const thread = { heap, owner: heap.newOwner(), timeZone: 'UTC' };

function readCell({ encoding, dictionary }: ColumnLayout, { values, data = 0 }: Batch['columns'][0], row: number) {
  const text = (start: number, length: number) => heap.bytes(start, length).toString();
  const word = (index: number) => heap.i32[values / 4 + index];
  if (dictionary) {
    const span = dictionary.address / 4 + 2 * heap.u8[values + row];
    return text(heap.u32[span], heap.u32[span + 1]);
  }
  if (encoding === 'offsets') return text(data + word(row), word(row + 1) - word(row));
  if (encoding === 'int64') return Number(heap.view.getBigInt64(values + 8 * row, true));
  if (encoding === 'uint16') return heap.view.getUint16(values + 2 * row, true);
  return encoding === 'uint8' ? heap.u8[values + row] : word(row);
}

function readRows(source: TpchSource, names: string[], filters: ScanFilter[] = []) {
  const columns = names.map((name) => source.schema.findIndex((field) => field.name === name));
  const scan = source.scan({ columns, filters }, thread);
  const reader = createTpchReader((scan.reader as { options: TpchReaderOptions }).options, thread);
  const rows = [];
  for (let split = 0; split < scan.splitCount; split++) {
    for (const batch of reader.read(split) as Iterable<Batch>) {
      for (let row = 0; row < batch.rowCount; row++) {
        rows.push(scan.layouts.map((layout, index) => readCell(layout, batch.columns[index], row)));
      }
    }
  }
  scan.close?.();
  return rows;
}

describe('TpchSource', () => {
  it('gives the requested columns, in their order', () => {
    const rows = readRows(new TpchSource('lineitem', 0.01), ['l_shipmode', 'l_quantity', 'l_shipdate', 'l_orderkey']);
    expect(rows).toHaveLength(60175);
    expect(rows[0]).toEqual(['TRUCK', 1700, Date.parse('1996-03-13') / 86_400_000, 1]);
  });

  it('gives text and negative numbers', () => {
    const rows = readRows(new TpchSource('supplier', 0.01), ['s_name', 's_acctbal']);
    expect(rows[4]).toEqual(['Supplier#000000005', -28384]);
  });

  it('generates only the run of keys that a filter leaves', () => {
    const keys = (min: bigint, max?: bigint) =>
      readRows(new TpchSource('orders', 10_000), ['o_orderkey'], [{ column: 0, min, max }]).flat();
    expect(keys(6n, 33n)).toEqual([6, 7, 32, 33]);
    expect(keys(8n, 31n)).toEqual([]);
    expect(keys(9n, 2n)).toEqual([]);
    expect(keys(59_999_999_975n)).toEqual([59_999_999_975, 60_000_000_000]);
  });

  it('counts the text pool against the limit, and only while a comment is read', () => {
    const source = new TpchSource('nation', 1);
    const plain = source.scan({ columns: [0, 1, 2], filters: [] }, thread);
    expect(heap.outsideBytes).toBe(0);
    const withComment = source.scan({ columns: [3], filters: [] }, thread);
    expect(heap.outsideBytes).toBeGreaterThan(300 * 2 ** 20);
    plain.close?.();
    withComment.close?.();
    expect(heap.outsideBytes).toBe(0);
  });
});
