import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { expect, it } from 'vitest';
import { DOUBLE, REAL } from '../../../planner/types.js';
import { formatDatum } from '../../../planner/values/index.js';
import { datumToJson } from '../../../planner/values/json.js';
import { folderWith, open } from '../../session/harness.js';
import { SeededRandom } from '../../support/seeded-random.js';

const random = new SeededRandom(3);
const noise = Uint16Array.from({ length: 40_000 }, () => random.integer(0, 65_535)).buffer;
const powers = (base: number, limit: number) =>
  Array.from({ length: 2 * limit }, (_, index) => Number(base === 10 ? `1e${index - limit}` : 2 ** (index - limit)));
const EDGES = [
  0,
  -0,
  Number.NaN,
  -Infinity,
  Number.MAX_VALUE,
  9.999e-5,
  999_999.94,
  1200,
  -12.5,
  ...powers(10, 325),
  ...powers(2, 1075),
];

it.each([
  [DOUBLE, Float64Array],
  [REAL, Float32Array],
])('floats of %j are written as a cast spells them', async (type, Floats) => {
  const values = Floats.from([...EDGES, ...new Floats(noise)]);
  const [db, folder] = [await open({ threads: 1 }), folderWith()];
  await db.register('t', new arrow.Table({ v: arrow.makeVector(values) }));
  const lines = async (name: string, options = {}) => {
    await db.write('FROM t', `${folder}/${name}`, options);
    return readFileSync(`${folder}/${name}`, 'utf8').trimEnd().split('\n');
  };
  expect(await lines('a.csv', { header: false })).toEqual([...values].map((value) => formatDatum(value, type)));
  expect(await lines('a.jsonl')).toEqual([...values].map((value) => `{"v":${datumToJson(value, type, 'UTC')}}`));
});
