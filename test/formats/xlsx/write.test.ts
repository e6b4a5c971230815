import { existsSync, readFileSync } from 'node:fs';
import { strFromU8, unzipSync } from 'fflate';
import { afterAll, describe, expect, it } from 'vitest';
import { xlsxWriter } from '../../../src/formats/xlsx/writer.js';
import { Quern } from '../../../src/index.js';
import { folderOf, readPath } from '../files/read-files.js';

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());

async function written(query: string, options = {}, name = 'a.xlsx') {
  const path = `${folderOf({})}/${name}`;
  await db.write(query, path, options);
  return path;
}

function sheetXml(path: string) {
  return strFromU8(unzipSync(readFileSync(path))['xl/worksheets/sheet1.xml']);
}

describe('a workbook that is written', () => {
  it.each([
    ['123456789012345', 'BIGINT', '<v>123456789012345</v>'],
    ['0.1::DOUBLE', 'DOUBLE', '<v>0.1</v>'],
    ['12.25', 'DOUBLE', '<v>12.25</v>'],
    ['true', 'BOOLEAN', 't="b"><v>1</v>'],
    ["DATE '2024-01-02'", 'DATE', '<v>45293</v>'],
    ["DATE '1900-02-28'", 'DATE', '<v>59</v>'],
    ["DATE '1900-03-01'", 'DATE', '<v>61</v>'],
    ["TIMESTAMP '2024-01-02 18:00:00'", 'TIMESTAMP', '<v>45293.75</v>'],
    ["TIMESTAMP '9999-12-31 23:59:59.999'", 'TIMESTAMP', '<v>2958465.99999998'],
    ["TIME '06:00:00'", 'TIME', '<v>0.25</v>'],
    ['INTERVAL 36 HOURS', 'INTERVAL', '<v>1.5</v>'],
  ])('has %s as a value', async (value, type, xml) => {
    const query = `SELECT ${value} AS v`;
    const path = await written(query);
    expect(sheetXml(path)).toContain(xml);
    const { types, rows } = await readPath(path);
    expect({ types, rows }).toEqual({
      types: [type],
      rows: (await readPath(await written(query, {}, 'a.parquet'))).rows,
    });
  });

  it.each([
    ["'=1+1'", '=1+1'],
    ["'007'", '007'],
    ["''", ''],
    ["' <a> & ' || chr(13) || chr(10) || chr(1) || '_x000D_ 😀 '", ' <a> & \r\n\x01_x000D_ 😀 '],
    ['4111111111111111', '4111111111111111'],
    ['9223372036854775807', '9223372036854775807'],
    ['0.12345678901234567890', '0.12345678901234567890'],
    ["'NaN'::DOUBLE", 'NaN'],
    ["DATE '1899-12-31'", '1899-12-31'],
    ["DATE 'infinity'", 'infinity'],
    ["TIMESTAMP '2024-01-02 03:04:05.678901'", '2024-01-02 03:04:05.678901'],
    ['INTERVAL 1 MONTH', '1 mon'],
    ['[1, 2]', '[1, 2]'],
  ])('has %s as text, with nothing lost', async (value, text) => {
    const path = await written(`SELECT ${value} AS "=A1"`);
    expect(sheetXml(path)).not.toMatch(/<[fv]>/);
    expect(await readPath(path)).toMatchObject({ names: ['=A1'], types: ['VARCHAR'], rows: [[text]] });
  });

  it('is read back with its types where only some values became text', async () => {
    const path = await written(
      "FROM (VALUES (1, DATE '2024-01-02', '9'), (9007199254740993, DATE '1850-01-01', '12'))",
    );
    const rows = [
      ['1', '2024-01-02', '9'],
      ['9007199254740993', '1850-01-01', '12'],
    ];
    expect(await readPath(path)).toMatchObject({ types: ['BIGINT', 'DATE', 'VARCHAR'], rows, notices: [] });
  });

  it('keeps rows of NULLs, and a first row that looks like a title', async () => {
    const query = "FROM (VALUES (NULL, NULL, NULL), ('a', NULL, NULL), ('b', 'c', 1), (NULL, NULL, NULL))";
    const rows = [
      [null, null, null],
      ['a', null, null],
      ['b', 'c', '1'],
      [null, null, null],
    ];
    expect((await readPath(await written(query, { sheet: 'A & B' }), { sheet: 'A & B' })).rows).toEqual(rows);
    expect((await readPath(await written(query, { header: false }))).rows).toEqual(rows);
  });

  it('numbers its rows across batches, and can be partitioned and added to', async () => {
    const folder = await written(
      'SELECT i % 2 AS k, i FROM range(5000) t(i)',
      { format: 'xlsx', partitionBy: 'k' },
      'out',
    );
    const append = { format: 'xlsx', partitionBy: 'k', mode: 'append' } as const;
    await db.write('SELECT 1 AS k, 5000 AS i', folder, append);
    await expect(db.write('SELECT 1 AS k, 1 AS other', folder, append)).rejects.toMatchObject({
      code: 'INVALID_OPTION',
    });
    const values = (await readPath(folder)).rows.map(([i]) => Number(i)).sort((a, b) => a - b);
    expect(values).toEqual(Array.from({ length: 5001 }, (_, i) => i));
  });

  it('is not left behind if a text is too long, or the name of its sheet is not allowed', async () => {
    const path = `${folderOf({})}/a.xlsx`;
    await expect(db.write("SELECT repeat('x', 32768) AS note", path)).rejects.toThrow(/note.* 32768 characters/);
    await expect(db.write('SELECT 1', path, { sheet: 'a/b' })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
    expect(existsSync(path)).toBe(false);
  });

  it('refuses more rows than a sheet holds', async () => {
    const file = xlsxWriter([{ name: 'a', type: { kind: 'integer' } }], {}).startFile(async () => {});
    await file.write(Array(1_048_575).fill(''));
    await expect(file.write([''])).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });
});

describe('CSV with a byte order mark', () => {
  const query = `SELECT '=1+1' AS "@a", -1 AS n, -1.5 AS d, '-x'::ENUM('-x') AS e`;
  const text = async (options: object) => readFileSync(await written(query, options, 'a.csv'), 'utf8');

  it('escapes formulas, and leaves numbers alone', async () => {
    expect(await text({ bom: true })).toBe(`\ufeff"'@a",n,d,e\n"'=1+1",-1,-1.5,"'-x"\n`);
    expect(await text({ bom: true, forceQuote: true })).toContain(`"'=1+1","-1","-1.5"`);
  });

  it('can be told not to', async () => {
    expect(await text({ bom: true, escapeFormulas: false })).toBe('\ufeff@a,n,d,e\n=1+1,-1,-1.5,-x\n');
  });
});
