import { afterAll, describe, expect, it } from 'vitest';
import { Quern } from '../../../src/index.js';
import { fileOf, folderOf, readPath } from '../files/read-files.js';
import { type Book, partsOf, rowsOf, styled, workbookOf, zipOf } from './workbooks.js';

const db = await Quern.open({ threads: 1 });
afterAll(() => db.close());

function read(book: Book | string, options = {}) {
  return readPath(fileOf('a.xlsx', workbookOf(typeof book === 'string' ? { sheets: { One: book } } : book)), options);
}

async function column(cells: (string | number | boolean | null)[], book: Partial<Book> = {}, options = {}) {
  const sheet = rowsOf(['id', 'v'], ...cells.map((cell, id) => [id, cell]));
  const { types, rows, notices } = await read({ sheets: { One: sheet }, ...book }, { header: true, ...options });
  return { type: types[1], values: rows.map((row) => row[1]), notices: notices.join('\n') };
}

describe('the cells of a sheet', () => {
  it.each([
    [[1, -2, null], 'BIGINT', ['1', '-2', null]],
    [[1, 2.5], 'DOUBLE', ['1', '2.5']],
    [[1, '<c><v>9007199254740993</v></c>'], 'BIGINT', ['1', '9007199254740993']],
    [['<c><v>12345678901234567890123</v></c>'], 'HUGEINT', ['12345678901234567890123']],
    [[true, false], 'BOOLEAN', ['true', 'false']],
    [['007', '12', '=1+1', ' a ', '2024-01-02', ''], 'VARCHAR', ['007', '12', '=1+1', ' a ', '2024-01-02', '']],
    [[1, 2.5, true, 'x'], 'VARCHAR', ['1', '2.5', 'true', 'x']],
    [['a_x000D_\nb', '_x005F_x000D_', '&lt;é日本😀'], 'VARCHAR', ['a\r\nb', '_x000D_', '<é日本😀']],
    [['<c><f>1+1</f><v>2</v></c>', '<c t="str"><f>""</f><v></v></c>'], 'BIGINT', ['2', null]],
    [
      ['<c t="d"><v>2024-01-02T03:04:05.5</v></c>', '<c t="d"><v>2024-01-03</v></c>'],
      'TIMESTAMP',
      ['2024-01-02 03:04:05.5', '2024-01-03 00:00:00'],
    ],
  ])('%j are %s', async (cells, type, values) => {
    expect(await column(cells)).toMatchObject({ type, values });
  });

  it('joins the runs of rich text, and leaves out phonetic guides', async () => {
    const strings = [
      '<r><rPr><b/></rPr><t>a </t></r>\n<r><t>b</t></r>',
      '<t>東京</t><rPh><t>トウキョウ</t></rPh>',
      '<t/>',
    ];
    const cells = strings.map((_, index) => `<c t="s"><v>${index}</v></c>`);
    expect((await column(cells, { strings })).values).toEqual(['a b', '東京', '']);
  });

  it('takes a type from the last row as from the first', async () => {
    const sevens = Array(9000).fill(7);
    const fraction = await column([...sevens, 7.5]);
    expect([fraction.type, fraction.values[8999], fraction.values[9000]]).toEqual(['DOUBLE', '7', '7.5']);
    expect(await column([7, 7, 'n/a'])).toMatchObject({ type: 'VARCHAR', notices: expect.stringContaining('cell B4') });
    expect(await column([7, 'n/a'], {}, { null: 'n/a' })).toMatchObject({ type: 'BIGINT', values: ['7', null] });
  });

  it('reads an error as NULL, and says where', async () => {
    const cells = [1, '<c t="e"><f>1/0</f><v>#DIV/0!</v></c>'];
    expect(await column(cells)).toEqual({
      type: 'BIGINT',
      values: ['1', null],
      notices: expect.stringContaining('B3: #DIV/0!'),
    });
    expect((await column(cells, {}, { all_varchar: true })).values).toEqual(['1', '#DIV/0!']);
  });

  it('refuses a formula that was never calculated', async () => {
    const settings = '<calcPr fullCalcOnLoad="1"/>';
    const zero = '<c><f>1+1</f><v>0</v></c>';
    await expect(column([1, '<c><f>1+1</f><v/></c>'])).rejects.toThrow(/a\.xlsx, cell B3 has a formula/);
    await expect(column([1, zero], { settings })).rejects.toThrow(/cell B3 has a formula/);
    expect((await column([1, zero], { settings }, { ignore_errors: true })).values).toEqual(['1', null]);
    expect((await column([zero, '<c><f>1</f><v>1</v></c>'], { settings })).values).toEqual(['0', '1']);
    expect((await column([zero])).values).toEqual(['0']);
  });

  it('converts cells to a declared type, or names the one that does not fit', async () => {
    expect((await column(['007', 8], {}, { types: 'v INTEGER' })).values).toEqual(['7', '8']);
    expect((await column([45293, '2024-01-03'], {}, { types: 'v DATE' })).values).toEqual(['2024-01-02', '2024-01-03']);
    expect((await column([0.1 + 0.2], {}, { types: 'v DECIMAL(9,2)' })).values).toEqual(['0.30']);
    await expect(column([1, 1.5], {}, { types: 'v INTEGER' })).rejects.toThrow(/cell B3: .1\.5. is not/);
    expect((await column([1, 'x'], {}, { types: 'v INTEGER', ignore_errors: true })).values).toEqual(['1', null]);
  });
});

describe('text that spells values', () => {
  async function greatest(cells: (string | number)[], options = '') {
    const path = fileOf('a.xlsx', workbookOf({ sheets: { One: rowsOf(['v'], ...cells.map((cell) => [cell])) } }));
    return (await db.query(`SELECT max(v)::VARCHAR AS v FROM read_xlsx('${path}'${options})`)).rows()[0].v;
  }

  it.each([
    [['9', '12'], "types => {v: 'BIGINT'}", '12'],
    [[9, '12'], "types => {v: 'DOUBLE'}", '12'],
    [[9, '1.234,5'], "decimal_separator => ','", '1234.5'],
    [['31/01/2024', '01/02/2024'], "types => {v: 'DATE'}", '2024-02-01'],
    [['02/01/2024', '01/02/2024'], "date_format => '%d/%m/%Y'", '2024-02-01'],
  ])('is shown as typed, and %j is ordered only with %s', async (cells, option, value) => {
    expect(await column(cells)).toMatchObject({ type: 'VARCHAR', values: cells.map(String) });
    await expect(greatest(cells)).rejects.toThrow(/undecided.*cell A\d/);
    expect(await greatest(cells, `, ${option}`)).toBe(value);
  });

  it('is ordered as text if it is a code, sorts as its values do, or is declared text', async () => {
    expect(await greatest(['007', '12'])).toBe('12');
    expect(await greatest(['2024-02-01', '2024-01-31'])).toBe('2024-02-01');
    expect(await greatest(['9', '12'], ", types => {v: 'VARCHAR'}")).toBe('9');
  });

  it('is not guessed at under a declared type', async () => {
    await expect(column(['01/02/2024'], {}, { types: 'v DATE' })).rejects.toMatchObject({
      hint: expect.stringContaining('date_format'),
    });
  });
});

describe('dates in a sheet', () => {
  it.each([
    [14, 45293, 'DATE', '2024-01-02'],
    [31, 45293, 'DATE', '2024-01-02'],
    [14, 45293.75, 'TIMESTAMP', '2024-01-02 18:00:00'],
    [22, 45293.9999999999, 'TIMESTAMP', '2024-01-03 00:00:00'],
    [21, 0.5, 'TIME', '12:00:00'],
    [46, 1.5, 'INTERVAL', '36:00:00'],
    ['[h]:mm', 0.25, 'INTERVAL', '06:00:00'],
    ['[$-409]mmmm\\ d", "yyyy;@', 45293, 'DATE', '2024-01-02'],
    ['DD.MM.YYYY HH:MM:SS.000', 45293.500005787, 'TIMESTAMP', '2024-01-02 12:00:00.5'],
    ['h:mm AM/PM', 0.75, 'TIME', '18:00:00'],
    ['0 "days"', 3, 'BIGINT', '3'],
    ['[Red]General', 3, 'BIGINT', '3'],
    ['0.00E+00', 3, 'BIGINT', '3'],
    ['#,##0\\ [$DM-407]_)', 3, 'BIGINT', '3'],
    [14, 1, 'DATE', '1900-01-01'],
    [14, 59, 'DATE', '1900-02-28'],
    [14, 60, 'VARCHAR', '1900-02-29'],
    [14, 61, 'DATE', '1900-03-01'],
    [14, 2958465, 'DATE', '9999-12-31'],
    [14, 20240102, 'BIGINT', '20240102'],
  ])('the format %j makes %d a %s', async (format, serial, type, value) => {
    expect(await column([styled(serial)], { formats: [format] })).toMatchObject({ type, values: [value] });
  });

  it.each([
    ['<workbookPr date1904="1"/>', ['1904-01-03', '2028-01-03']],
    ['<workbookPr date1904="true"/>', ['1904-01-03', '2028-01-03']],
    ['<workbookPr date1904="false"/>', ['1900-01-02', '2024-01-02']],
    ['<fileVersion appName="Calc"/>', ['1900-01-01', '2024-01-02']],
  ])('follow %s', async (settings, values) => {
    expect((await column([styled(2), styled(45293)], { formats: [14], settings })).values).toEqual(values);
  });
});

describe('the table in a sheet', () => {
  const table = [
    ['id', 'name', 'n'],
    [1, 'a', 5],
    [2, 'b', 6],
  ];
  const expected = {
    names: ['id', 'name', 'n'],
    rows: [
      ['1', 'a', '5'],
      ['2', 'b', '6'],
    ],
  };

  it('lies below titles, beside margins and between blank rows', async () => {
    const [header, ...body] = table.map((row) => [null, ...row]);
    const result = await read(rowsOf(['Sales'], ['As of May'], [], header, body[0], [], body[1], [null, ''], []));
    expect(result).toMatchObject(expected);
    expect(result.notices).toEqual([expect.stringContaining('2 title rows'), expect.stringContaining('row 6')]);
  });

  it('has a header if its first row is text', async () => {
    expect(await read(rowsOf(['10', '20'], [1, 2]))).toMatchObject({ names: ['10', '20'], rows: [['1', '2']] });
    expect(await read(rowsOf([1, 2], [3, 4]))).toMatchObject({
      names: ['column0', 'column1'],
      rows: [
        ['1', '2'],
        ['3', '4'],
      ],
    });
    expect((await read(rowsOf(['a', 'A', null, 'd'], [1, 2, 3, 4]))).names).toEqual(['a', 'A_1', 'column2', 'd']);
  });

  it('may have a header of two rows, and names that are normalized', async () => {
    const sheet = rowsOf(['Shop', 'Sales', null], [null, 'Q 1', 'Q 2'], ['a', 1, 2], ['b', 3, 4]);
    const { names, rows } = await read(sheet, { normalize_names: true });
    expect([names, rows.length]).toEqual([['shop', 'sales_q_1', 'sales_q_2'], 2]);
  });

  it('is found through prefixes and sparse references', async () => {
    const cell = (reference: string, value: number) => `<x:c r="${reference}"><x:v>${value}</x:v></x:c>`;
    const rows = `<x:row r="3">${cell('Z3', 1)}${cell('AB3', 2)}</x:row><x:row r="900000">${cell('AA900000', 3)}</x:row>`;
    const sheet = `<x:worksheet xmlns:x="x"><x:sheetData>${rows}</x:sheetData></x:worksheet>`;
    expect((await read(sheet)).rows).toEqual([
      ['1', null, '2'],
      [null, '3', null],
    ]);
  });

  it.each([
    [{ range: 'B2:C3' }, [['b', '6']]],
    [{ range: 'C:C', header: false, skip: 1, skip_footer: 2 }, [['5']]],
    [{ range: 'A1:A9' }, [['1'], ['2'], [null], ['3']]],
    [{ range: 'A:A', stop_at_empty: true }, [['1'], ['2']]],
    [{ range: 'A:A', keep_blank_rows: true }, [['1'], ['2'], [null], ['3']]],
  ])('is cut by %j', async (options, rows) => {
    const header = options.range === 'B2:C3' ? { header: true } : {};
    expect((await read(rowsOf(...table, [], [3, 'c', 7]), { ...options, ...header })).rows).toEqual(rows);
  });

  it('repeats a merged value only when asked to', async () => {
    const rows = rowsOf(['region', 'n'], ['north', 1], [null, 2], ['south', 3]);
    const sheet = `<worksheet><sheetData>${rows}</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells></worksheet>`;
    expect(await read(sheet)).toMatchObject({
      rows: [
        ['north', '1'],
        [null, '2'],
        ['south', '3'],
      ],
      notices: [expect.stringContaining('A2:A3')],
    });
    expect((await read(sheet, { fill_merged: true })).rows.map(([region]) => region)).toEqual([
      'north',
      'north',
      'south',
    ]);
  });

  it('is in the first visible sheet that has cells, or in the one that is named', async () => {
    const sheets = { '!Secret': rowsOf(['s'], [1]), Empty: '', 'Q&amp;A': rowsOf(...table), Last: rowsOf(['z'], [9]) };
    expect(await read({ sheets })).toMatchObject({
      ...expected,
      notices: [expect.stringMatching(/Q&A.*Secret.*Last/)],
    });
    for (const sheet of ['Last', 'last', 4]) expect((await read({ sheets }, { sheet })).rows).toEqual([['9']]);
    expect((await read({ sheets }, { sheet: 'Secret' })).rows).toEqual([['1']]);
    await expect(read({ sheets }, { sheet: 'x' })).rejects.toMatchObject({
      code: 'INVALID_OPTION',
      hint: expect.stringContaining('Q&A'),
    });
  });
});

describe('workbooks as files', () => {
  const book = (...values: (string | number)[]) =>
    workbookOf({ sheets: { One: rowsOf(['v'], ...values.map((value) => [value])) } });

  it('are one table in a folder, without the lock of an open one', async () => {
    const folder = folderOf({ 'a.xlsx': book(1, 2.5), 'b.XLSX': book('x'), '~$a.xlsx': 'lock', 'README.txt': 'hello' });
    expect((await readPath(folder)).rows).toEqual([['1'], ['2.5'], ['x']]);
    expect((await readPath(`${folder}/*.xlsx`)).rows).toEqual([['1'], ['2.5']]);
  });

  it('have one reading, whichever of them holds a cell', async () => {
    const folder = folderOf({ 'a.xlsx': book('2.250', 7), 'b.xlsx': book('1.234,5') });
    expect((await readPath(folder, { types: 'v DOUBLE' })).rows).toEqual([['2250'], ['7'], ['1234.5']]);
    const mixed = await readPath(folderOf({ 'a.xlsx': book(9), 'b.xlsx': book('n/a') }));
    expect(mixed).toMatchObject({ types: ['VARCHAR'], notices: [expect.stringContaining('b.xlsx, cell A2')] });
  });

  it('have no order in a column of numbers and n/a', async () => {
    const folder = folderOf({ 'a.xlsx': book(9), 'b.xlsx': book('n/a'), 'c.xlsx': book(100) });
    await expect(db.query('SELECT max(v) FROM $1', [folder])).rejects.toThrow("null => 'n/a'");
    expect((await db.query('SELECT max(TRY_CAST(v AS INTEGER)) AS v FROM $1', [folder])).rows()).toEqual([{ v: 100 }]);
  });

  it('are left out beside the CSV that was saved from them', async () => {
    expect((await readPath(folderOf({ 'a.xlsx': book(1), 'a.csv': 'v\n1\n' }))).rows).toEqual([['1']]);
  });

  it('are known by their contents', async () => {
    for (const name of ['download', 'a.xls', 'a.csv'])
      expect((await readPath(fileOf(name, book(1)))).rows).toEqual([['1']]);
  });

  const compound = Buffer.from('d0cf11e0a1b11ae1', 'hex');
  const parts = partsOf({ sheets: { One: rowsOf(['v'], [1]) } });
  const withSheet = (xml: string) => zipOf({ ...parts, 'xl/worksheets/s0.xml': xml });
  const stored = zipOf(parts, 0).toString('latin1');
  it.each([
    ['a.xls', compound, 'UNSUPPORTED', '.xls workbook'],
    ['a.xlsx', compound, 'UNSUPPORTED', 'encrypted'],
    [
      'a.xlsb',
      zipOf({ '_rels/.rels': parts['_rels/.rels'].replace('workbook.xml', 'workbook.bin') }),
      'UNSUPPORTED',
      '(.xlsb)',
    ],
    ['a.ods', zipOf({ 'content.xml': '' }), 'UNSUPPORTED', 'OpenDocument'],
    ['a.xlsx', 'a,b\n1,2\n', 'BAD_DATA', 'not an .xlsx'],
    ['a.xlsx', book(1).subarray(0, 600), 'BAD_DATA', 'damaged'],
    ['a.xlsx', Buffer.from(stored.replace('<v>1', '<v>2'), 'latin1'), 'BAD_DATA', 'checksum'],
    ['a.xlsx', withSheet('<worksheet><sheetData><row>'), 'BAD_DATA', 'damaged'],
    ['a.xlsx', workbookOf({ sheets: { One: rowsOf(['<c t="s"><v>4</v></c>']) } }), 'BAD_DATA', 'A1 names no string'],
  ])('%s is refused by name (%#)', async (name, bytes, code, reason) => {
    const error = await readPath(fileOf(name, bytes)).catch((thrown) => thrown);
    expect(error).toMatchObject({ code, message: expect.stringContaining(reason) });
    expect(error.message).toContain(name);
  });
});
