import { join } from 'node:path';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Quern } from '../../src/index.js';
import { failure, folderWith } from './harness.js';

let db: Quern;
beforeAll(async () => {
  db = await Quern.open({ threads: 1 });
});
afterAll(() => db.close());

/** Runs a query in which `$1` is a file, or a folder of several. */
async function run(files, sql = 'FROM $1') {
  const named = typeof files === 'string' || Buffer.isBuffer(files) ? { 't.csv': files } : files;
  const result = await db.query(sql, [folderWith(named)]);
  const rows = result.rows({ as: 'array', text: true });
  return { names: result.columns.map(({ name }) => name), rows, notices: result.notices.join('\n') };
}

const late = (header, usual, odd) => header + usual.repeat(15_000) + odd + usual.repeat(25_000);

describe('a header', () => {
  it.each([
    ['ann,,\nbo,3,4\n', ['column0', 'column1', 'column2'], 2],
    ['ann,x,N/A\nbo,y,4\n', ['column0', 'column1', 'column2'], 2],
    [',name\n0,ann\n1,bo\n', ['column0', 'name'], 2],
    ['land,2010,2005,1990\nPeru,5,6,7\n', ['land', '2010', '2005', '1990'], 1],
    ['land,2020\nPeru,21.5\nChad,5.9\n', ['land', '2020'], 2],
    ['land,1/22/20,1/23/20\nPeru,0,4\n', ['land', '1/22/20', '1/23/20'], 1],
    ['size,10,20,50\na,1.5,2.5,3.5\nb,1.1,2.2,3.3\n', ['size', '10', '20', '50'], 2],
    ['# made by logger, v2\nname,city\nann,Rome\n', ['name', 'city'], 1],
    ['0,1,2\n0.5,0.25,0.75\n', ['0', '1', '2'], 1],
    ['0,1,2\n5,9,3\n7,2,8\n', ['0', '1', '2'], 2],
    ['0,1,2\n3,4,5\n6,7,8\n', ['column0', 'column1', 'column2'], 3],
    ['store,1,2,3,4\na,50,61,7,9\nb,7,8,33,1\n', ['store', '1', '2', '3', '4'], 2],
    ['desk,09:00,10:00\na,1,2\nb,3,4\n', ['desk', '09:00', '10:00'], 2],
    ['ann,1990,2000\nbo,1985,1999\n', ['column0', 'column1', 'column2'], 2],
    ['ann,1,2,3\nbo,5,3,9\n', ['column0', 'column1', 'column2', 'column3'], 2],
    ['# logger; v2\n# a,b\nt,v\n1,2\n', ['t', 'v'], 1],
    ['# made by hand, in May\nname,city\nann,Rome\n', ['name', 'city'], 1],
    ['# a note\n#id,v\n1,2\n', ['#id', 'v'], 1],
    ['#ff0000,1\n#00ff00,2\nnone,3\n', ['column0', 'column1'], 3],
    ['"len","dose"\n"a",4.5,1\n"b",7.5,2\n', ['column0', 'len', 'dose'], 2],
    ['Device,Logger 7\nSerial,1234\nSite,Roof\nDate,2024-01-31\nt,v,w\n1,2,3\n', ['t', 'v', 'w'], 1],
    ['Device,Logger 7,\nSerial,1234,\nt,v,w\n1,2,3\n', ['t', 'v', 'w'], 1],
    ['Device,Logger 7\nSerial,1234\n\nt,v\n1,2\n3,4\n', ['t', 'v'], 2],
    ['Id,Pets,,Age\n,Cat,Dog,Response\n1,Cat,,30\n2,,Dog,41\n', ['Id', 'Pets Cat', 'Pets Dog', 'Age Response'], 2],
  ])('of %j', async (text, names, rowCount) => {
    const table = await run(text);
    expect([table.names, table.rows.length]).toEqual([names, rowCount]);
  });

  it('may lie under hundreds of # lines', async () => {
    const { names, rows } = await run({ 't.tsv': `${'##contig=<ID=1,length=9>\n'.repeat(300)}#CHROM\tPOS\n1\t5\n` });
    expect([names, rows]).toEqual([['#CHROM', 'POS'], [['1', '5']]]);
  });

  it('is a first row of text, with a notice', async () => {
    expect((await run('a,b\nx,y\n')).notices).toContain('header => false');
  });

  it.each([
    ['id,name\n1,ann\n', '2,bo\n', ['id', 'name']],
    ['id,name\n1,ann\n', ',bo\n', ['id', 'name']],
    ['name,city\nann,Rome\n', 'bo,Oslo\n', ['name', 'city']],
    ['name,2020\nann,1.5\n', 'name,2020\nbo,3\n', ['name', '2020']],
  ])('%j serves the part %j', async (first, second, names) => {
    const table = await run({ 'part-0.csv': first, 'part-1.csv': second });
    expect([table.names, table.rows.length]).toEqual([names, 2]);
  });

  it('matches names by their case where a file has both', async () => {
    const { rows } = await run(
      { 'a.csv': 'p,P\n1,2\n', 'b.csv': 'P,p\n20,10\n', 'c.jsonl': '{"P":200}' },
      'SELECT sum(p), sum(P_1) FROM $1',
    );
    expect(rows).toEqual([['11', '222']]);
    expect((await run({ 'a.jsonl': '{"p":1}', 'b.jsonl': '{"P":2}' })).rows).toEqual([['1'], ['2']]);
  });
});

it('matches the names of binary files by their case too', async () => {
  const file = (columns) => Buffer.from(tableToIPC(tableFromArrays(columns), 'file'));
  const files = {
    'a.arrow': file({ p: Int32Array.of(1), P: Int32Array.of(2) }),
    'b.arrow': file({ P: Int32Array.of(20), p: Int32Array.of(10) }),
  };
  expect((await run(files)).rows).toEqual([
    ['1', '2'],
    ['10', '20'],
  ]);
});

describe('quotes', () => {
  it.each([
    ['t.tsv', 'k\tv\n1\t"as new\n2\tboxed\n3\twheel 26"\n', 'line 2'],
    ['t.csv', 'k,v\n1,"as new\n2,boxed\n3,wheel 26"\n', 'line 2'],
    ['t.tsv', late('k\tv\n', '1\tplain\n', '1\t"as new\n3\twheel 26"\n'), 'line 15002'],
  ])('that leave the ends of rows open fail, case %#', async (name, text, line) => {
    const error = await failure(run({ [name]: text }, 'SELECT count(*) FROM $1'));
    expect(error).toMatchObject({
      code: 'BAD_DATA',
      message: expect.stringContaining(line),
      hint: expect.stringContaining('quote =>'),
    });
  });

  it.each([
    ['t.csv', 'k,v\n1,"12 Main St\nSpringfield, IL"\n', '12 Main St\nSpringfield, IL'],
    ['t.tsv', 'k\tv\n1\t"a\n2\tb"\n3\t"c\td"\n', 'a\n2\tb'],
    ['t.tsv', late('k\tv\n', '2\tplain\n', '1\t"Blue" Moon\n'), '"Blue" Moon'],
    ['t.csv', late('k,v\n', '2,"plain"\n', '1,"a \\"b\\""\n'), 'a "b"'],
  ])('are decided by the whole file, case %#', async (name, text, value) => {
    expect((await run({ [name]: text }, 'SELECT v FROM $1 WHERE k = 1')).rows).toEqual([[value]]);
  });
});

describe('an undecided column', () => {
  const DAYS = 'day,n\n11/03/2024,1\n02/04/2024,2\n';

  it.each([
    "SELECT count(*) FROM $1 WHERE day BETWEEN '2024-03-01' AND '2024-03-31'",
    "SELECT count(*) FROM $1 WHERE day IN ('2024-03-11')",
    'SELECT n FROM $1 ORDER BY day',
    'SELECT max(d) FROM (SELECT DISTINCT coalesce(day, NULL) AS d FROM $1)',
    'WITH t AS (FROM $1 UNION ALL FROM $1) SELECT rank() OVER (ORDER BY day) FROM t',
    'SELECT arg_max(n, day) FROM $1',
    'SELECT month(day) FROM $1',
    'SELECT day + 1 FROM $1',
    'SELECT TRY_CAST(day AS DATE) FROM $1',
  ])('fails in %s', async (sql) => {
    const { message, hint } = await failure(run(DAYS, sql));
    expect(`${message} ${hint}`).toMatch(/line 2, column day: .*'11\/03\/2024'.* date_format/);
  });

  it.each(['k;v\nx;1.234\n', 'k,v\nx,Mar-24\n', 'k,v\nx,1.3.24\n', 'k,v\nx,3/2024\n', 'v\n13/01/2024\n01/13/2024\n'])(
    'in %j has no order',
    async (text) => {
      expect((await failure(run(text, 'SELECT max(v) FROM $1'))).message).toContain('undecided');
    },
  );

  it('may be strings of a JSON file', async () => {
    const files = { 't.jsonl': '{"day":"31/01/2024"}\n{"day":"01/02/2024"}\n' };
    expect((await failure(run(files, 'SELECT max(day) FROM $1'))).message).toContain('date_format');
    expect((await run(files, "SELECT max(day) FROM read_json($1, date_format = '%d/%m/%Y')")).rows).toEqual([
      ['2024-02-01'],
    ]);
  });

  it('may be times in a JSON file', async () => {
    const files = { 't.jsonl': '{"at":"13:08"}\n{"at":"9:05"}\n' };
    expect((await failure(run(files, 'SELECT max("at") FROM $1'))).message).toContain("'9:05'");
    expect((await run(files, `SELECT max("at") FROM read_json($1, types = 'at TIME')`)).rows).toEqual([['13:08:00']]);
  });

  it('shows as it was typed, and can be grouped and parsed', async () => {
    const sql = "SELECT day, strptime(day, '%d/%m/%Y')::DATE AS d FROM $1 WHERE day <> '' GROUP BY day ORDER BY d";
    expect((await run(DAYS, sql)).rows).toEqual([
      ['11/03/2024', '2024-03-11'],
      ['02/04/2024', '2024-04-02'],
    ]);
  });

  it('stays so in a loaded table', async () => {
    await db.register('days', folderWith({ 't.csv': DAYS }), { load: true });
    expect((await failure(db.query('SELECT max(day) FROM days'))).message).toContain('undecided');
  });

  it('can be pivoted on', async () => {
    const { names, rows } = await run(DAYS, 'PIVOT (FROM $1) ON day USING sum(n)');
    expect([names, rows]).toEqual([['02/04/2024', '11/03/2024'], [['2', '1']]]);
  });

  it('is judged from all of a JSON file', async () => {
    const max = (usual, odd) =>
      run({ 't.jsonl': late('', `{"v":"${usual}"}\n`, `{"v":"${odd}"}\n`) }, 'SELECT max(v) FROM $1');
    expect((await max('01/02/2024', 'soon')).rows).toEqual([['soon']]);
    expect((await failure(max('13:08', '9:05'))).message).toContain("'9:05'");
  });

  it('stays so in a copy, until it is set', async () => {
    await run(DAYS, 'CREATE TABLE copied AS SELECT n, NULL AS nothing, day AS d FROM $1');
    await db.query('UPDATE copied SET n = n + 1');
    expect((await failure(db.query('SELECT max(d) FROM copied'))).message).toContain('undecided');
    expect((await failure(db.query("DELETE FROM copied WHERE d < '2024-04-01'"))).message).toContain('undecided');
    await db.query("UPDATE copied SET d = strftime(strptime(d, '%d/%m/%Y'), '%Y-%m-%d')");
    expect((await db.query('SELECT max(d) AS d FROM copied')).rows()).toEqual([{ d: '2024-04-02' }]);
  });

  it('is decided by a late cell of another column', async () => {
    const text = late('a,b\n', '01/02/2024,\n', '01/02/2024,13/02/2024\n');
    expect((await run(text, 'SELECT a FROM $1 LIMIT 1')).rows).toEqual([['2024-02-01']]);
  });
});

describe('a column that would sort wrongly as text', () => {
  const columnOf = (cells) => `k;v\n${cells.map((cell, row) => `${row};${cell}\n`).join('')}`;

  it.each([
    [['9', 'n/a', '100'], "null => 'n/a'"],
    [['9', '$5', '100'], "currency => '$'"],
    [['9%', '10%'], "currency => '%'"],
    [['9,5', '10.5'], 'decimal_separator'],
    [['9:05', '25:08'], "'25:08'"],
    [['9am', '1pm'], "'9am'"],
    [['3/14', '12/1'], "'12/1'"],
  ])('is not ordered: %j', async (cells, hint) => {
    expect((await failure(run(columnOf(cells), 'SELECT max(v) FROM $1'))).message).toContain(hint);
    expect((await run(columnOf(cells), 'SELECT v FROM $1')).rows.flat()).toEqual(cells);
  });

  it.each([
    [['9', 'n/a', '100'], 'SELECT max(TRY_CAST(v AS INTEGER)) FROM $1', '100'],
    [['9', 'n/a', '100'], "SELECT max(v) FROM read_csv($1, types = {v: 'VARCHAR'})", 'n/a'],
    [['1', '2', 'X'], 'SELECT max(v) FROM $1', 'X'],
    [['00501', 'n/a', '10001'], 'SELECT min(v) FROM $1', '00501'],
    [['MAT 101', 'BIO 20'], 'SELECT max(v) FROM $1', 'MAT 101'],
    [['09:10:00', '25:10:00'], 'SELECT max(v) FROM $1', '25:10:00'],
  ])('is not %j in %s', async (cells, sql, value) => {
    expect((await run(columnOf(cells), sql)).rows).toEqual([[value]]);
  });
});

it('does not order a column that has numbers in one file and text in another', async () => {
  const files = { 'a.csv': 'v\n9\n100\n', 'b.jsonl': '{"v":"none yet"}\n' };
  expect((await failure(run(files, 'SELECT max(v) FROM $1'))).message).toContain('a.csv has numbers');
  expect((await run(files, "SELECT max(TRY_CAST(v AS INTEGER)), max(v || '') FROM $1")).rows).toEqual([
    ['100', 'none yet'],
  ]);
});

it('gives typeof the type of the whole column', async () => {
  const { rows } = await run(late('v\n', '70000\n', '7.5\n'), 'SELECT typeof(v) FROM $1 LIMIT 1');
  expect(rows).toEqual([['DECIMAL(18,1)']]);
});

it('doubts two quotes in a TSV of one column', async () => {
  const files = { 't.tsv': 'note\n"as new\nboxed\nwheel 26"\nworn\n' };
  expect((await failure(run(files))).hint).toContain("quote => ''");
  expect((await run(files, "SELECT count(*) FROM read_csv($1, quote = '')")).rows).toEqual([['4']]);
});

it.each(["delimiter ';'", 'bom true'])('reads back rows of NULLs that were written with %s', async (option) => {
  const path = join(folderWith({}), 't.csv');
  await db.query(`COPY (VALUES (1, 2), (NULL, NULL), (NULL, NULL)) TO '${path}' (${option})`);
  expect((await db.query('FROM $1', [path])).rows()).toHaveLength(3);
});

it('does not let an Avro column of NULLs retype a folder', async () => {
  const folder = folderWith({});
  await db.query(`COPY (SELECT 1 AS k, NULL::VARCHAR AS v) TO '${join(folder, 'a.avro')}'`);
  await db.query(`COPY (FROM (VALUES (2, 9), (3, 100)) AS t(k, v)) TO '${join(folder, 'b.avro')}'`);
  expect((await db.query('SELECT max(v) AS v, count(k)::INTEGER AS n FROM $1', [folder])).rows()).toEqual([
    { v: 100, n: 3 },
  ]);
});

it('gives a type that holds the files which a filter skips', async () => {
  const files = { 'y=1/a.csv': 'v\n7\n', 'y=2/a.csv': late('v\n', '70000\n', '7.5\n') };
  expect((await run(files, 'SELECT v / 2 = 3.5 FROM $1 WHERE y = 1')).rows).toEqual([['true']]);
});

it('tells when digits between commas become a number', async () => {
  expect(await run('k,v\nx,"404,505,606"\n')).toMatchObject({
    rows: [['x', '404505606']],
    notices: expect.stringContaining('thousands'),
  });
});

it('names the line at which UTF-8 is damaged', async () => {
  const bytes = Buffer.from(late('id,the name\n0,caf\xc3\xa9\n', '2,plain\n', '1,x\xff\n'), 'latin1');
  expect((await failure(run(bytes))).message).toContain('line 15003, column the name: the text is not valid UTF-8');
});

it('names the line of Windows-1252 that the sample lacked', async () => {
  const bytes = Buffer.from(late('id,name\n', '2,plain\n', '1,caf\xe9 \x80\n'), 'latin1');
  const { message, hint } = await failure(run(bytes, 'SELECT name FROM $1 WHERE id = 1'));
  expect(message).toContain('line 15002');
  expect(hint).toContain("encoding => 'windows-1252'");
  const named = "SELECT name FROM read_csv($1, encoding = 'windows-1252') WHERE id = 1";
  expect((await run(bytes, named)).rows).toEqual([['café €']]);
});

it('does not take one NUL for UTF-16', async () => {
  expect((await run('a,b\n1,x\0y\n')).rows).toEqual([['1', 'x\0y']]);
});

it.each([
  ['(1, 2), (NULL, NULL), (NULL, NULL)', '', 3],
  ["('a' || chr(10) || chr(10) || chr(13), 2), (NULL, NULL)", '', 2],
  ['(NULL, NULL), (NULL, NULL)', '', 2],
  ['(1), (NULL), (NULL)', '', 3],
  ['(NULL), (NULL)', '', 2],
  ['(NULL, NULL), (1, 2), (NULL, NULL)', '(HEADER false)', 3],
  ['(NULL), (1), (NULL)', '(HEADER false)', 3],
])('reads back its own CSV of %s %s', async (values, options, count) => {
  const path = join(folderWith(), 'own.csv');
  await db.query(`COPY (VALUES ${values}) TO '${path}' ${options}`);
  expect((await db.query('FROM $1', [path])).rowCount).toBe(count);
});

it("skips a spreadsheet's empty rows, after which no line ends", async () => {
  expect((await run('a,b\n1,2\n,\n,')).rows).toEqual([['1', '2']]);
});

describe("DuckDB's options", () => {
  it('sample_size changes no type', async () => {
    const text = late('v\n', '70000\n', '7.5\n');
    expect((await run(text, 'FROM read_csv($1, sample_size = 10) LIMIT 1')).rows).toEqual([['70000.0']]);
    expect((await failure(run(text, 'FROM read_csv($1, sample_size = 0)'))).code).toBe('INVALID_OPTION');
  });

  it('normalize_names gives the names that DuckDB gives to keywords', async () => {
    const { names } = await run('Name,Year,Time,Price\na,2,3,4\n', 'FROM read_csv($1, normalize_names = true)');
    expect(names).toEqual(['_name', '_year', 'time', 'price']);
  });

  it('normalize_names', async () => {
    const { names } = await run(
      'First  Name,Coût (€),2nd,first name,Select\n1,2,3,4,5\n',
      'FROM read_csv($1, normalize_names = true)',
    );
    expect(names).toEqual(['first_name', 'cout', '_2nd', 'first_name_1', '_select']);
  });

  it.each([
    ["format = 'array'", '[{"a":1},{"a":2}]', [['1'], ['2']]],
    ["format = 'newline_delimited'", '[{"a":1},{"a":2}]', [["[{'a': 1}, {'a': 2}]"]]],
    ["format = 'unstructured', sample_size = -1", '{"a":\n1} {"a":2}', [['1'], ['2']]],
    ["format = 'auto', records = false", '{"a":1}', [["{'a': 1}"]]],
  ])('read_json(%s)', async (options, text, rows) => {
    expect((await run({ 't.json': text }, `FROM read_json($1, ${options})`)).rows).toEqual(rows);
  });
});

describe('a later part', () => {
  it.each([
    ['name,v\nal,1\n', 'bo,n/a\n'],
    ['name,v\nal,1\n', 'bo,unknown\n'],
    ['name,v\nal,1\n', 'bo,n/a\ncy,n/a\n'],
    ['name,v\nal,1\n', 'bo,unknown\ncy,3\n'],
    ['name,v\nal,none yet\n', 'bo,unknown\ncy,3\n'],
    ['id,v\n1,1\n', '2,unknown\n3,3\n'],
    ['id,v,w\n1,1,1\n', '2,tbd,void\n3,3,3\n'],
    ['name,v,w\nal,1,1\n', 'bo,tbd,tbd\ncy,3,3\n'],
  ])('after %j keeps the first row of %j', async (first, second) => {
    const [parts, whole] = [await run({ 'part-0.csv': first, 'part-1.csv': second }), await run(first + second)];
    expect([parts.names, parts.rows]).toEqual([whole.names, whole.rows]);
    expect(parts.rows).toHaveLength((first + second).split('\n').length - 2);
  });

  it('keeps a header of other names, with a notice', async () => {
    const { names, notices } = await run({ 'people.csv': 'name,age\nal,1\n', 'towns.csv': 'town,size\nRome,3\n' });
    expect(names).toEqual(['name', 'age', 'town', 'size']);
    expect(notices).toContain("'town,size' was taken for a header");
  });
});

describe('dates in several forms', () => {
  const folder = (second) => ({ 'a.csv': 'd\n2024-03-15\n', 'b.csv': `d\n${second}\n` });
  it.each([
    ['14/03/2024\n01/02/2024', '2024-02-01'],
    ['03/14/2024', '2024-03-14'],
    ['14-Mar-2024\n13.03.2024', '2024-03-13'],
    ['14/03/2024 10:30', '2024-03-14 10:30:00'],
    [late('', '2024-03-16\n', '14/03/2024\n').trim(), '2024-03-14'],
  ])('are read if each has one meaning (%#)', async (second, least) => {
    expect((await run(folder(second), 'SELECT min(d) FROM $1')).rows).toEqual([[least]]);
  });

  it('are undecided until date_format settles the form that has two', async () => {
    const files = folder('01/02/2024');
    await expect(run(files, 'SELECT min(d) FROM $1')).rejects.toThrow("ambiguous in '01/02/2024'");
    const { rows } = await run(files, "SELECT d FROM read_csv($1, date_format => '%m/%d/%Y') ORDER BY d");
    expect(rows).toEqual([['2024-01-02'], ['2024-03-15']]);
  });
});

it.each(['£5\n', 'é\n', 'José', '½\n'])('reads a tiny Windows-1252 file that ends in %j', async (end) => {
  const { rows, notices } = await run(Buffer.from(`k,p\n1,${end}`, 'latin1'));
  expect(rows).toEqual([['1', end.trim()]]);
  expect(notices).toContain('Windows-1252');
});

describe('undecided values', () => {
  const csv = 'n,d\nb,11/03/2024\na,02/04/2024\n';
  const record = (n, d) => `${JSON.stringify({ o: { n, d, all: [d] }, l: [{ n, d }] })}\n`;
  const json = { 't.jsonl': record('b', '14/03/2024') + record('a', '02/04/2024') };

  it.each([
    [csv, 'max([d]) FROM $1'],
    [csv, 'max({x: d}) FROM $1'],
    [csv, 'max({x: d, y: n}.x) FROM $1'],
    [csv, "max(map(['k'], [d])['k']) FROM $1"],
    [csv, 'max(upper(d)) FROM $1'],
    [csv, 'max(list_transform([d], x -> x)[1]) FROM $1'],
    [csv, 'max(x) FROM (SELECT unnest([d]) AS x FROM $1)'],
    [json, 'max(o.d) FROM $1'],
    [json, 'max(o.all[1]) FROM $1'],
    [json, 'max(x.d) FROM (SELECT unnest(l) AS x FROM $1)'],
    [{ 't.jsonl': '{"d":"2024-03-15"}\n{"d":"14/03/2024"}\n' }, 'max(d) FROM $1'],
  ])('are not ordered inside others (%#)', async (files, sql) => {
    await expect(run(files, `SELECT ${sql}`)).rejects.toThrow('undecided');
  });

  it.each([
    [csv, 'max({x: d, y: n}.y) FROM $1', 'b'],
    [csv, "max(string_split(d, '/')[2]) FROM $1", '04'],
    [json, 'max(o.n) FROM $1', 'b'],
    [json, 'max(l[1].n) FROM $1', 'b'],
    [json, "max(o.d) FROM read_json($1, date_format => '%d/%m/%Y')", '2024-04-02'],
    [{ 't.jsonl': late('', '{"o":{"d":"01/02/2024"}}\n', '{"o":{"d":"soon"}}\n') }, 'max(o.d) FROM $1', 'soon'],
    [
      { 't.jsonl': '{"d":"2024-03-15"}\n{"d":"14/03/2024"}\n' },
      "min(d) FROM read_json($1, date_format => '%d/%m/%Y')",
      '2024-03-14',
    ],
  ])('leave other values free (%#)', async (files, sql, value) => {
    expect((await run(files, `SELECT ${sql}`)).rows).toEqual([[value]]);
  });

  it('stay so when their table is altered', async () => {
    await run(csv, 'CREATE TABLE altered AS FROM $1');
    for (const change of ['RENAME d TO e', 'ADD COLUMN k INT DEFAULT 1', 'DROP COLUMN n']) {
      await db.query(`ALTER TABLE altered ${change}`);
      await expect(db.query('SELECT max(e) FROM altered')).rejects.toThrow('undecided');
    }
  });

  it('are stored in a database folder only as declared text', async () => {
    const stored = await Quern.open({ threads: 1, database: join(folderWith({}), 'db') });
    const create = (query, text = csv) =>
      stored.query(`CREATE OR REPLACE TABLE t AS ${query}`, [folderWith({ 't.csv': text })]);
    const greatest = async () => (await stored.query('SELECT max(d) FROM t')).rows({ as: 'array', text: true });
    try {
      await expect(create('FROM $1')).rejects.toThrow(/line 2.*'11\/03\/2024'.*date_format/);
      await create("FROM read_csv($1, types => {d: 'VARCHAR'})");
      expect(await greatest()).toEqual([['11/03/2024']]);
      await create('FROM $1', late('d\n', '01/02/2024\n', '13/02/2024\n'));
      expect(await greatest()).toEqual([['2024-02-13']]);
    } finally {
      await stored.close();
    }
  });
});
