import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readText } from '../files/read-files.js';

const RUNS = Number(process.env.PROPERTY_RUNS ?? 100);
const RECORDS = [
  '{"id":9007199254740993,"price":12.30,"name":"a\\"\\u00e9\\ud83d\\ude00\\n","tags":[1.10, {"k": "v w"}],"day":"2024-01-31"}',
  '{"name":"007","ok":true,"id":2,"tags":null}',
];
const TABLE = {
  names: ['id', 'price', 'name', 'tags', 'day', 'ok'],
  types: ['BIGINT', 'DECIMAL(18,2)', 'VARCHAR', 'JSON[]', 'DATE', 'BOOLEAN'],
  rows: [
    ['9007199254740993', '12.30', 'a"é😀\n', '[1.10, {"k":"v w"}]', '2024-01-31', null],
    ['2', null, '007', null, null, 'true'],
  ],
};
const pretty = (record) => record.replace('{', '{\n  ').replaceAll(',"', ',\n  "').replace(/\}$/, '\n}');

describe('JSON', () => {
  it.each([
    ['t.jsonl', RECORDS.join('\n')],
    ['t.jsonl', `\ufeff\r\n${RECORDS.join('\r\n\r\n')}\r\n`],
    ['t.jsonl', RECORDS.join('\r')],
    ['t.jsonl', Buffer.from(`\ufeff${RECORDS.join('\n')}`, 'utf16le')],
    ['t.jsonl', `[${RECORDS.join(',')}]`],
    ['t.jsonl', RECORDS.map(pretty).join('\n')],
    ['t.ndjson.gz', gzipSync(RECORDS.join('\n'))],
    ['t.json', RECORDS.join('\n')],
    ['t.json', RECORDS.join('')],
    ['t.json', `[\n${RECORDS.map(pretty).join(',\n')}\n]\n`],
    ['unnamed', `[${RECORDS.join(',\n')}]`],
  ])('is read from %s, framing %#', async (name, contents) => {
    expect(await readText(name, contents)).toMatchObject(TABLE);
  });

  it.each([
    ['[1, 2.5, null]', ['DECIMAL(18,1)'], [['1.0'], ['2.5'], [null]]],
    ['[1]\n[2, 3]\n', ['BIGINT[]'], [['[1]'], ['[2, 3]']]],
    ['{"a":1}\n{"a":"1"}\n', ['JSON'], [['1'], ['"1"']]],
    ['{"a":1.5}\n{"a":NaN}\n{"a":-Infinity}\n', ['DOUBLE'], [['1.5'], ['NaN'], ['-Infinity']]],
    ['{"é":1}\n{"\\u00e9":2}\n{}\n', ['BIGINT'], [['1'], ['2'], [null]]],
    ['{"a":1,"a":2,"A":3,"__proto__":4}', ['BIGINT', 'BIGINT', 'BIGINT'], [['2', '3', '4']]],
    ['{"a":"\\ud800x","b":""}', ['VARCHAR', 'VARCHAR'], [['\ufffdx', '']]],
  ])('reads %j', async (text, types, rows) => {
    expect(await readText('t.json', text)).toMatchObject({ types, rows });
  });

  it('takes declared columns', async () => {
    const text = '{"A":"5","b":7,"other":1}\n{"A":6,"b":[1]}\n';
    const { rows } = await readText('t.jsonl', text, { columns: { a: 'INTEGER', b: 'VARCHAR', c: 'DATE' } });
    expect(rows).toEqual([
      ['5', '7', null],
      ['6', '[1]', null],
    ]);
  });

  it.each([
    ['1', '{"v":2.5}', ['DECIMAL(18,1)'], ['2.5']],
    ['"x"', '{"v":1}', ['JSON'], ['1']],
    ['"2024-01-01"', '{"v":""}', ['VARCHAR'], ['']],
    ['null', '{"v":true}', ['BOOLEAN'], ['true']],
    ['1', '{"late":"x"}', ['BIGINT', 'VARCHAR'], [null, 'x']],
  ])('widens a column of %s for a late %s', async (usual, late, types, row) => {
    const record = `{"v":${usual}${' '.repeat(100)}}`;
    const records = [...Array(2000).fill(record), late, ...Array(2500).fill(record)];
    for (const text of [records.join('\n'), `[${records.join(',')}]`]) {
      const table = await readText('t.json', text);
      expect([table.runs, table.types, table.rows[2000], table.rows.length]).toEqual([2, types, row, 4501]);
    }
  });

  it.each([
    ['{"a":1}\n{"a":\n{"a":3}\n', 'line 2: the JSON is cut short'],
    ['{"a":1}\n{"a":01}\n', "line 2: the JSON is not valid at '1}'"],
    ['{"a":1}\n{"a":2}\n5\n', 'line 3: the record is not an object'],
    ['[{"a":1},\n{"a":2}', 'line 2: the file ends inside its array'],
    ['[{"a":1},\n{"a":2},]', 'line 2: the JSON is not valid'],
    ['{"a":[1', 't.json is cut short or is not JSON'],
    ['{"a":[NaN,"x"]}', 'cannot hold NaN'],
    [`{"a":${'['.repeat(1001)}${']'.repeat(1001)}}`, 'deeper than the limit of 1000'],
  ])('fails on bad text %#', async (text, message) => {
    await expect(readText('t.json', text)).rejects.toThrow(message);
  });

  it('notices an array that is cut between two records, wherever the reads end', async () => {
    const text = `[${`{"a":1}${' '.repeat(56)},`.repeat(8191)}`.padEnd(512 * 1024);
    await expect(readText('t.json', text)).rejects.toThrow('the file ends inside its array');
  });

  it('sets bad lines aside', async () => {
    const { rows, notices } = await readText('t.jsonl', '{"a":1}\n{"b":\nnonsense\n{"a":4}\n', { max_rejects: 5 });
    expect(rows).toEqual([['1'], ['4']]);
    expect(notices[0]).toContain('set aside 2 bad rows');
  });

  const records = fc.array(
    fc.record({ s: fc.string({ unit: 'binary' }), v: fc.jsonValue({ stringUnit: 'grapheme' }) }),
    { minLength: 1 },
  );
  const columns = { s: 'VARCHAR', v: 'JSON' };
  const expected = (values) => values.map(({ s, v }) => [s, v === null ? null : JSON.stringify(v)]);

  it('reads what JSON.stringify writes', () =>
    fc.assert(
      fc.asyncProperty(records, fc.integer({ min: 5, max: 200 }), async (values, splitBytes) => {
        const lines = values.map((value) => JSON.stringify(value)).join('\n');
        expect((await readText('t.jsonl', lines, { columns }, { splitBytes })).rows).toEqual(expected(values));
        expect((await readText('t.json', JSON.stringify(values, null, 1), { columns })).rows).toEqual(expected(values));
      }),
      { seed: 4, numRuns: RUNS },
    ));

  it('takes damaged text only if JSON.parse does', () =>
    fc.assert(
      fc.asyncProperty(
        records,
        fc.nat(),
        fc.constantFrom('', ...'{}[],:"\\0-e.\n'),
        async (values, place, inserted) => {
          const characters = [...JSON.stringify([{ s: '', v: 0 }, ...values])];
          characters[15 + (place % (characters.length - 15))] = inserted;
          const text = characters.join('');
          const parsed = await Promise.resolve(text)
            .then(JSON.parse)
            .catch(() => undefined);
          const outcome = await readText('t.json', text, { columns }).catch((error) => error);
          if (parsed) expect(outcome.rows).toHaveLength(parsed.length);
          else expect(outcome).toMatchObject({ code: 'BAD_DATA', message: expect.stringContaining('t.json') });
        },
      ),
      { seed: 4, numRuns: RUNS * 2 },
    ));
});
