import { tableFromIPC, tableToIPC } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { BIGINT, BOOLEAN, DATE, decimal, INTERVAL, VARCHAR } from '../../../planner/types.js';
import { arrowLayout, copiedColumns } from '../../../src/columns/copy-out.js';
import { columnReader } from '../../../src/columns/reader.js';
import { ResultSink } from '../../../src/formats/arrow/result.js';
import { toArrowTable } from '../../../src/formats/arrow/to-arrow.js';
import { feed, type Row, SAMPLE_TYPES, sampleRows } from '../../storage/harness.js';

async function collect(types, ...batches: Row[][]) {
  const schema = types.map((type, index) => ({ name: `c${index}`, type }));
  const sink = new ResultSink(schema);
  await feed(sink, types, batches);
  return { schema, batches: sink.batches };
}

describe('a result', () => {
  it('holds every type exactly', async () => {
    const input = [sampleRows(1), sampleRows(67)];
    const { schema, batches } = await collect(SAMPLE_TYPES, ...input);
    const rows = batches.flatMap((batch) => {
      const readers = copiedColumns(batch).map(({ memory, buffers }, index) =>
        columnReader(memory, schema[index].type, buffers, arrowLayout(schema[index].type)),
      );
      return Array.from({ length: batch.rowCount }, (_, row) => readers.map((read) => read(row)));
    });
    expect(rows).toEqual(input.flat());
  });

  it('leaves nothing of the heap in the slots of NULLs', async () => {
    await collect([BIGINT], [[-1n], [-1n]]);
    const { batches } = await collect([BIGINT], [[null], [1n]]);
    expect([...new Uint8Array(batches[0].buffer, batches[0].columns[0].values, 8)]).toEqual(Array(8).fill(0));
  });

  it('becomes a table that apache-arrow reads and serializes', async () => {
    const { schema, batches } = await collect(
      [BIGINT, VARCHAR, BOOLEAN, decimal(9, 2), DATE],
      [[1n, 'é', true, -5n, 1]],
      [
        [null, null, null, null, null],
        [3n, 'xyz', false, 1230n, 2],
      ],
    );
    const table = tableFromIPC(tableToIPC(await toArrowTable(schema, batches)));
    expect([...table.getChild('c0')]).toEqual([1n, null, 3n]);
    expect([...table.getChild('c1')]).toEqual(['é', null, 'xyz']);
    expect([...table.getChild('c2')]).toEqual([true, null, false]);
    expect([...table.getChild('c3')].map((value) => value?.toString())).toEqual(['-5', undefined, '1230']);
    expect([...table.getChild('c4')]).toEqual([86400000, null, 172800000]);
  });

  it('keeps its schema without rows', async () => {
    const table = await toArrowTable([{ name: 'a', type: VARCHAR }], []);
    expect([table.numRows, table.schema.names]).toEqual([0, ['a']]);
  });

  it('refuses an interval that nanoseconds cannot hold', async () => {
    const { schema, batches } = await collect([INTERVAL], [[{ months: 0, days: 0, micros: 2n ** 60n }]]);
    await expect(toArrowTable(schema, batches)).rejects.toMatchObject({ code: 'OVERFLOW' });
  });
});
