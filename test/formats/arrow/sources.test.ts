import * as arrow from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { typeName } from '../../../planner/types.js';
import { decompressBuffer } from '../../../src/formats/arrow/ipc/compression.js';
import { openArrow } from '../../../src/formats/arrow/ipc/open.js';
import { arrowTableSource, isArrowTable } from '../../../src/formats/arrow/table-source.js';
import { readAll } from '../../storage/harness.js';

function open(bytes: Uint8Array) {
  const read = async (offset, length) => bytes.subarray(offset, offset + length);
  return openArrow({ path: 'data.arrow', size: bytes.length, version: '1', read, stream: undefined });
}

const field = (name: string, type) => new arrow.Field(name, type, true);
const words = (value: bigint) => new Uint32Array(BigInt64Array.of(value, value >> 64n).buffer);
const entries = field('entries', new arrow.Struct([field('key', new arrow.Int32()), field('value', new arrow.Utf8())]));
const WORDS = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());
const LONG = 'longer than a view holds ✓';

/** An Arrow type, its SQL type, values for apache-arrow's builder, and their Datums where those differ. */
const CASES = [
  [new arrow.Bool(), 'BOOLEAN', [true, false]],
  [new arrow.Int8(), 'TINYINT', [-128, 127]],
  [new arrow.Uint8(), 'UTINYINT', [255]],
  [new arrow.Uint32(), 'UINTEGER', [2 ** 32 - 1], [2n ** 32n - 1n]],
  [new arrow.Int64(), 'BIGINT', [-(2n ** 63n), 1n]],
  [new arrow.Uint64(), 'UBIGINT', [2n ** 64n - 1n]],
  [new arrow.Float16(), 'REAL', [-1.5, 0.25]],
  [new arrow.Float64(), 'DOUBLE', [0.1, Number.POSITIVE_INFINITY]],
  [new arrow.Decimal(2, 10, 128), 'DECIMAL(10,2)', [words(-1230n)], [-1230n]],
  [new arrow.Decimal(0, 38, 128), 'DECIMAL(38,0)', [words(-(10n ** 30n))], [-(10n ** 30n)]],
  [new arrow.Utf8(), 'VARCHAR', ['', 'é', LONG]],
  [new arrow.LargeUtf8(), 'VARCHAR', ['', 'é', LONG]],
  [new arrow.Utf8View(), 'VARCHAR', ['', 'twelve bytes', LONG]],
  [new arrow.Binary(), 'BLOB', [Uint8Array.of(255, 0)]],
  [new arrow.FixedSizeBinary(2), 'BLOB', [Uint8Array.of(255, 0)]],
  [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), 'VARCHAR', ['a', 'b']],
  [new arrow.DateDay(), 'DATE', [new Date(-86400000)], [-1]],
  [new arrow.DateMillisecond(), 'DATE', [new Date(86400000)], [1]],
  [new arrow.TimeSecond(), 'TIME', [61], [61000000n]],
  [new arrow.TimestampMillisecond(), 'TIMESTAMP', [-5], [-5000n]],
  [new arrow.TimestampNanosecond('Europe/Paris'), 'TIMESTAMPTZ_NS', [5], [5_000_000n]],
  [new arrow.DurationSecond(), 'INTERVAL', [2n], [{ months: 0, days: 0, micros: 2000000n }]],
  [new arrow.List(field('item', new arrow.Int64())), 'BIGINT[]', [[2n ** 60n, null], []]],
  [
    new arrow.FixedSizeList(2, field('item', new arrow.Int32())),
    'INTEGER[]',
    [
      [1, 2],
      [null, 3],
    ],
  ],
  [new arrow.Struct([field('a"', new arrow.Utf8())]), 'STRUCT("a""" VARCHAR)', [{ 'a"': '\n' }], [['\n']]],
  [new arrow.Map_(entries), 'MAP(INTEGER, VARCHAR)', [new Map([[1, 'x']])], [[[1, 'x']]]],
  [
    new arrow.List(field('item', new arrow.Struct([field('w', new arrow.List(field('item', WORDS)))]))),
    'STRUCT(w VARCHAR[])[]',
    [[{ w: ['a', null, 'b'] }, null, { w: null }], [{ w: ['b'] }]],
    [[[['a', null, 'b']], null, [null]], [[['b']]]],
  ],
];

const cycle = (values, count: number) =>
  Array.from({ length: count }, (_, row) => values[row % (values.length + 1)] ?? null);

function tableOf(count: number) {
  const vectors = CASES.map(([type, , values], index) => [
    `c${index}`,
    arrow.vectorFromArray(cycle(values, count), type),
  ]);
  return new arrow.Table(Object.fromEntries(vectors));
}

function rowsOf(count: number) {
  const columns = CASES.map(([, , values, datums]) => cycle(datums ?? values, count));
  return Array.from({ length: count }, (_, row) => columns.map((column) => column[row]));
}

describe('an Arrow table', () => {
  it('gives every type, whole and sliced', async () => {
    const table = tableOf(30);
    expect([isArrowTable(table), isArrowTable([]), isArrowTable(null)]).toEqual([true, false, false]);
    expect(arrowTableSource(table).schema.map(({ type }) => typeName(type))).toEqual(CASES.map(([, name]) => name));
    expect(await readAll(arrowTableSource(table))).toEqual(rowsOf(30));
    expect(await readAll(arrowTableSource(table.slice(3, 29).slice(8)))).toEqual(rowsOf(30).slice(11, 29));
  });

  it('refuses values that their type cannot hold', async () => {
    const tooLong = arrow.vectorFromArray([words(1000n)], new arrow.Decimal(0, 3, 128));
    await expect(readAll(arrowTableSource(new arrow.Table({ tooLong })))).rejects.toThrow(/"tooLong".*DECIMAL\(3,0\)/);
    const halves = { type: new arrow.Utf8(), data: Buffer.from('é'), valueOffsets: Int32Array.of(0, 1, 2) };
    const split = arrow.makeVector(arrow.makeData(halves));
    await expect(readAll(arrowTableSource(new arrow.Table({ split })))).rejects.toThrow(/"split".*UTF-8/);
  });

  it('reads a list view, whose rows may overlap in any order', async () => {
    const items = arrow.vectorFromArray([1, 2, 3], new arrow.Int32()).data[0];
    const type = { typeId: 25, children: [field('item', items.type)] };
    const [valueOffsets, valueSizes] = [Int32Array.of(1, 0, 3), Int32Array.of(2, 2, 0)];
    const view = { type, length: 3, nullCount: 0, offset: 0, valueOffsets, valueSizes, children: [items] };
    const schema = { fields: [{ name: 'v', type }] };
    const source = arrowTableSource({ schema, batches: [{ schema, data: { length: 3, children: [view] } }] });
    expect(await readAll(source)).toEqual([[[2, 3]], [[1, 2]], [[]]]);
  });

  it.each([
    [[0, 2], /"m".*keys must be unique/],
    [[1, 4], /"m".*outside its items/],
  ])('refuses a map with the offsets %j', async (offsets, message) => {
    const [child] = arrow.vectorFromArray(
      [1, 1].map((key) => ({ key, value: 'x' })),
      entries.type,
    ).data;
    const data = arrow.makeData({ type: new arrow.Map_(entries), valueOffsets: Int32Array.from(offsets), child });
    await expect(readAll(arrowTableSource(new arrow.Table({ m: arrow.makeVector(data) })))).rejects.toThrow(message);
  });
});

describe.each(['file', 'stream'] as const)('the IPC %s format', (format) => {
  const table = tableOf(9);
  const bytes = arrow.tableToIPC(table.concat(table), format);

  it('reads what apache-arrow wrote', async () => {
    expect(await readAll(await open(bytes))).toEqual([...rowsOf(9), ...rowsOf(9)]);
  });

  it('names the file wherever it is cut', async () => {
    for (let length = bytes.length - 1; length >= 0; length -= length > bytes.length - 20 ? 1 : 37) {
      await expect(open(bytes.subarray(0, length))).rejects.toMatchObject({ code: 'BAD_DATA', file: 'data.arrow' });
    }
  });

  it('reads or names the file when a byte is damaged', async () => {
    let refusals = 0;
    for (let position = 0; position < bytes.length; position += 23) {
      const copy = bytes.slice();
      copy[position] ^= position % 2 ? 0xff : 0x10;
      await open(copy)
        .then((source) => readAll(source))
        .catch((error) => {
          expect(error.message).toContain('data.arrow');
          refusals++;
        });
    }
    expect(refusals).toBeGreaterThan(50);
  });
});

describe('an LZ4 buffer', () => {
  const frame = (distance: number) =>
    Uint8Array.from([
      ...[24, 0, 0, 0, 0, 0, 0, 0],
      ...[0x04, 0x22, 0x4d, 0x18, 0x40, 0x40, 0xc0],
      ...[3, 0, 0, 0x80, ...Buffer.from('abc')],
      ...[6, 0, 0, 0, 0x0f, distance, 0, 1, 0x10, 33],
      ...[0, 0, 0, 0],
    ]);

  it('may refer back to an earlier block, but not beyond its start', async () => {
    expect(Buffer.from(await decompressBuffer(frame(3), 'lz4')).toString()).toBe(`${'abc'.repeat(7)}ab!`);
    await expect(decompressBuffer(frame(4), 'lz4')).rejects.toThrow('LZ4');
  });
});
