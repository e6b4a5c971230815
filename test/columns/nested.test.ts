import { describe, expect, it } from 'vitest';
import { childTypes, isNested, listOf, mapOf, type SqlType, structOf, typeName } from '../../planner/types.js';
import { compareDatums, formatDatum, parseDatum } from '../../planner/values/index.js';
import { memoryOf } from '../../src/columns/memory.js';
import { packerOf, unpackerOf } from '../../src/columns/packed.js';
import { open } from '../session/harness.js';
import { SeededRandom } from '../support/seeded-random.js';

const TEXTS = [
  '',
  'a',
  'ab',
  "it's",
  'a,b',
  ' x',
  'NULL',
  '\\',
  '[',
  '\u0000',
  '\u0001z',
  'a\u0000b',
  'é',
  `${'long '.repeat(9)}\u0001`,
];
const LEAVES: Record<string, string[]> = {
  boolean: ['true', 'false'],
  tinyint: ['-128', '0', '127'],
  smallint: ['-300', '1', '32767'],
  integer: ['-2147483648', '9', '10', '256'],
  bigint: ['-9223372036854775808', '-1', '9007199254740993'],
  hugeint: [`-${'9'.repeat(38)}`, '-1', '0', `1${'0'.repeat(30)}`],
  real: ['-1.5', '0.1', 'NaN'],
  double: ['-Infinity', '-2.5', '0', '1e-300', '1e300', 'NaN'],
  varchar: TEXTS,
  blob: ['\\x', '\\x00', '\\x0001ff', '\\x02'],
  date: ['1969-12-31', '2024-02-29'],
  timestamp: ['1960-01-01 00:00:00.5', '2024-01-01 10:00:00'],
  interval: ['-1 day', '1 mon', '31 days 00:00:01'],
};

function randomType(random: SeededRandom, depth: number, mustNest = false): SqlType {
  const inner = () => randomType(random, depth - 1);
  const leaf = () => ({ kind: random.pick(Object.keys(LEAVES)) }) as SqlType;
  if (depth === 0) return leaf();
  const makers = [
    () => listOf(inner()),
    () => structOf(['a', 'b c', 'd'].slice(random.pick([0, 1, 2])).map((name) => ({ name, type: inner() }))),
    () => mapOf(leaf(), inner()),
  ];
  return random.pick(mustNest ? makers : [...makers, leaf, leaf])();
}

function randomDatum(random: SeededRandom, type: SqlType, mayBeNull = true) {
  if (mayBeNull && random.pick([0, 1, 2, 3, 4, 5]) === 0) return null;
  if (!isNested(type)) return parseDatum(random.pick(LEAVES[type.kind]), type);
  if (type.kind === 'struct') return childTypes(type).map((field) => randomDatum(random, field));
  const length = random.pick([0, 1, 2, 3]);
  if (type.kind === 'list') return Array.from({ length }, () => randomDatum(random, type.element));
  const keys = new Set(Array.from({ length }, () => random.pick(LEAVES[type.key.kind])));
  return [...keys].map((key) => [parseDatum(key, type.key), randomDatum(random, type.value)]);
}

function samples(count: number) {
  return Array.from({ length: count }, (_, seed) => {
    const random = new SeededRandom(seed);
    const type = randomType(random, 3, true);
    return { type, datums: Array.from({ length: 12 }, () => randomDatum(random, type, false)) };
  });
}

describe('a nested value', () => {
  it('comes back from its text and from its packed bytes, which sort as it does', () => {
    for (const { type, datums } of samples(200)) {
      const pack = packerOf(type);
      const packed = datums.map((datum) => new Uint8Array(pack(datum)));
      for (const [index, datum] of datums.entries()) {
        expect(parseDatum(formatDatum(datum, type), type)).toEqual(datum);
        expect(unpackerOf(memoryOf(packed[index].buffer), type)(0)).toEqual(datum);
        expect(Buffer.compare(packed[0], packed[index])).toBe(compareDatums(datums[0], datum));
      }
    }
  });

  it('is unpacked, packed again, sorted and grouped by generated code', async () => {
    const db = await open();
    for (const { type, datums } of samples(40)) {
      const texts = datums.map((datum) => formatDatum(datum, type));
      const values = `(VALUES ${texts.map((_, index) => `($${index + 1}::${typeName(type)})`)}, (NULL)) t(v)`;
      const sql = `SELECT v, [v][1] = v FROM (SELECT DISTINCT v FROM ${values}) ORDER BY v`;
      const sorted = [...new Set(datums.toSorted(compareDatums).map((datum) => formatDatum(datum, type)))];
      const rows = (await db.query(sql, texts)).rows({ as: 'array', text: true });
      expect(rows).toEqual([...sorted.map((text) => [text, 'true']), [null, null]]);
    }
  });

  it('is stored in a table as child columns, through appends that are merged', async () => {
    const db = await open();
    for (const { type, datums } of samples(25)) {
      const texts = [...datums.map((datum) => formatDatum(datum, type)), null];
      await db.query(`CREATE OR REPLACE TABLE t (v ${typeName(type)})`);
      for (let start = 0; start < texts.length; start += 3) {
        const some = texts.slice(start, start + 3);
        await db.query(`INSERT INTO t VALUES ${some.map((_, index) => `($${index + 1})`)}`, some);
      }
      expect((await db.query('FROM t')).rows({ as: 'array', text: true }).flat()).toEqual(texts);
      // Comparing packs the child columns in generated code, and the parameter is packed by JavaScript.
      const equal = await db.query('SELECT count(*) AS n FROM t WHERE v = $1', [texts[0]]);
      expect(equal.rows()).toEqual([{ n: texts.filter((text) => text === texts[0]).length }]);
    }
  });
});
