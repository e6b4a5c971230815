import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { openArrow } from '../../../src/formats/arrow/ipc/open.js';
import { readAll, SAMPLE_SCHEMA, sampleRows } from '../../storage/harness.js';
import { save, temporaryFolder } from '../output/harness.js';

describe.each(['arrow', 'arrows'])('an .%s file', (extension) => {
  it.each([[[]], [[1, 70]]])('holds every type in batches of %j rows', async (sizes) => {
    const path = join(temporaryFolder(), `out.${extension}`);
    const batches = sizes.map(sampleRows);
    await save(path, SAMPLE_SCHEMA, batches);
    const bytes = readFileSync(path);
    const read = async (offset, length) => bytes.subarray(offset, offset + length);
    const source = await openArrow({ path, size: bytes.length, version: '1', read, stream: undefined });
    expect(source.schema).toEqual(SAMPLE_SCHEMA);
    expect(await readAll(source)).toEqual(batches.flat());

    const table = tableFromIPC(bytes);
    for (const kind of ['boolean', 'bigint', 'double', 'varchar']) {
      const column = SAMPLE_SCHEMA.findIndex(({ type }) => type.kind === kind);
      expect([...table.getChildAt(column)]).toEqual(batches.flat().map((row) => row[column]));
    }
  });
});
