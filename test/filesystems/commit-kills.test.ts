import { readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { folderOf } from '../formats/files/read-files.js';
import { open } from '../session/harness.js';
import { stressFolder } from './commit-stress.js';
import { copyRows, Writer } from './commit-writers.js';

const writer = new Writer();
afterAll(() => writer.stop());

const OLD = ['0:1', '1:1', '2:1'];
const NEW = ['1:2', '2:2', '3:2'];

it.each([
  ['append', [...OLD, ...NEW].sort()],
  ['overwrite-partitions', ['0:1', ...NEW]],
  ['overwrite', NEW],
])('%s is whole or absent by every path, whichever step its writer is killed at', async (mode, whole) => {
  const db = await open();
  const rows = async (source: string, readOnly = true) =>
    (await db.query(`SELECT k || ':' || id FROM ${source} ORDER BY 1`, [], { readOnly })).rows({ as: 'array' }).flat();
  const seen = new Set<string[]>();
  for (let step = 1, outcome = 'killed'; outcome === 'killed'; step++) {
    const [parent, links] = [folderOf({}), folderOf({})];
    const out = join(parent, 'out');
    await db.query(copyRows(out, 1, 'error'));
    await db.register(`t${step}`, out);
    symlinkSync(out, join(links, 'all'));
    symlinkSync(join(out, 'k=2'), join(links, 'k=2'));
    outcome = await writer.run(copyRows(out, 2, mode, [1, 4]), step);
    const stored = readdirSync(parent, { recursive: true });

    const expected = (await rows(`'${out}'`)).includes('3:2') ? whole : OLD;
    seen.add(expected);
    for (const source of [
      `'${out}'`,
      `'${parent}'`,
      `'${out}/*/*.csv'`,
      `'${parent}/**/part-*'`,
      `'${links}/all'`,
      `t${step}`,
    ]) {
      expect(await rows(source), `${source} at step ${step}`).toEqual(expected);
    }
    const within = (...keys: string[]) => expected.filter((row) => keys.includes(row[0]));
    expect(await rows(`'${out}/k=1'`)).toEqual(within('1'));
    expect(await rows(`'${links}/k=2'`)).toEqual(within('2'));
    if (mode !== 'append') {
      expect(await rows(`read_csv(['${out}/k=1/part-00000.csv', '${out}/k=2/part-00000.csv'])`)).toEqual(
        within('1', '2'),
      );
      expect(await rows(`'${out}/*/part-00000.csv'`)).toEqual(expected);
    }
    expect(readdirSync(parent, { recursive: true }), 'a readOnly query writes nothing').toEqual(stored);

    writeFileSync(join(out, 'k=1/theirs.csv'), 'id\n7\n');
    await db.query(copyRows(out, 8, 'append', [2, 3]));
    const after = [...expected, '1:7', '2:8'].sort();
    expect(await rows(`'${out}'`)).toEqual(after);
    const left = readdirSync(out, { recursive: true }).filter((name) => !/^k=\d$/.test(name));
    expect(left, 'other programs find the same').toHaveLength(after.length);
  }
  expect(seen).toEqual(new Set([OLD, whole]));
});

it('shows no partial commit and loses no file, among readers, writers and kills', async () => {
  const { reads } = await stressFolder(folderOf({}), { seed: 13, rounds: 30, steps: 22 });
  expect(reads).toBeGreaterThan(60);
});
