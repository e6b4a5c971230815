import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fileOf, folderOf, readPath, readText } from '../files/read-files.js';

const CLEAN = 'id,name,amount,day\n1,Zoë,1234.50,2024-01-31\n2,"Bo, Jr",-0.25,2024-02-01\n3,,7.00,\n';
const TABLE = {
  names: ['id', 'name', 'amount', 'day'],
  types: ['BIGINT', 'VARCHAR', 'DECIMAL(18,2)', 'DATE'],
  rows: [
    ['1', 'Zoë', '1234.50', '2024-01-31'],
    ['2', 'Bo, Jr', '-0.25', '2024-02-01'],
    ['3', null, '7.00', null],
  ],
};
const separated = (separator) => CLEAN.replace(/,(?! )/g, separator);
const dated = (replacement) => CLEAN.replace(/(\d{4})-(\d\d)-(\d\d)/g, replacement);

describe('variants of one file', () => {
  it.each([
    ['clean', CLEAN],
    ['semicolons', separated(';')],
    ['tabs', separated('\t').replaceAll('"', '')],
    ['pipes', separated('|')],
    ['spaces after commas', separated(', ')],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['doubled CR', CLEAN.replaceAll('\n', '\r\r\n')],
    ['CR alone', CLEAN.replaceAll('\n', '\r')],
    ['no last line end', CLEAN.trimEnd()],
    ['a byte order mark', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['UTF-16, big-endian and unmarked', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(CLEAN, 'latin1')],
    ["Excel's separator line", `sep=;\n${separated(';')}`],
    ['titles', `Sales report\nExported 2024-03-01, by hand\n\n${CLEAN}`],
    ['padded titles', `Sales report,,,\n,,,\n${CLEAN}`],
    ['a title over semicolons', `Sales, 2024\n${separated(';')}`],
    ['headings over groups of columns', `Who,,What,\n${CLEAN}`],
    [
      'quotes on every field, empty ones too',
      CLEAN.replace(/(?<=^(?=.)|,)(?! )("Bo, Jr"|[^,"\n]*)/gm, (cell) => `"${cell.replaceAll('"', '')}"`),
    ],
    ['spaces after commas, but not before quotes', separated(', ').replace(', "', ',"')],
    ['negatives in brackets', CLEAN.replace('-0.25', '(0.25)')],
    ['a trailing minus', CLEAN.replace('-0.25', '0.25-')],
    ['comment lines', `# one\n# two, three\n${CLEAN}`],
    ['blank lines', `\n${CLEAN.replaceAll('\n', '\n \n')}\n`],
    ['rows of separators', `${CLEAN.replace('\n2', '\n,,,\n2')},,,\n`.replaceAll('\n', '\r\n')],
    ['trailing separators', CLEAN.replaceAll('\n', ',\n')],
    ['trailing separators on the rows', CLEAN.replaceAll('\n', ',\n').replace('day,', 'day')],
    ['quotes everywhere', CLEAN.replace(/(?<=^|,)(?! )([^,"\n]+)/gm, '"$1"')],
    ['single quotes', CLEAN.replaceAll('"', "'")],
    ['decimal commas', separated(';').replaceAll('.', ',')],
    ['decimal commas and thousands', separated(';').replaceAll('.', ',').replace('1234', '1.234')],
    ['quoted decimal commas', CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"')],
    ['thousands', CLEAN.replace('1234.50', '"1,234.50"')],
    ['thousands with spaces', CLEAN.replace('1234', '1\u00a0234').replace('-0.', '\u22120.')],
    ['day first', dated('$3/$2/$1')],
    ['month first', dated('$2/$3/$1')],
    ['dotted dates', dated('$3.$2.$1')],
    ['month names', CLEAN.replace('2024-01-31', '31-Jan-2024').replace('2024-02-01', '1-FEB-2024')],
    ['long dates', CLEAN.replace('2024-01-31', '"January 31, 2024"').replace('2024-02-01', '"Feb 1, 2024"')],
  ])('%s', async (_, contents) => {
    expect(await readText('t.csv', contents)).toMatchObject(TABLE);
  });

  it('tells of what it skipped or guessed, and of nothing in a clean file', async () => {
    const noticesOf = async (contents) => (await readText('t.csv', contents)).notices.join('\n');
    expect(await noticesOf(CLEAN)).toBe('');
    expect(await noticesOf(`Report\n${CLEAN}`)).toContain("skipped 1 title row, starting with 'Report'");
    expect(await noticesOf(`${CLEAN},,,\n`)).toContain('keep_blank_rows');
    expect(await noticesOf(`${CLEAN}Total,,1241.25,\n`)).toMatch(/line 5: the 'Total' row .* skip_footer => 1/);
    expect(await noticesOf(`${CLEAN}4,,#DIV/0!,\n`)).toMatch(/amount is text because of '#DIV.0!' .*line 5/);
    expect(await noticesOf(Buffer.from(CLEAN, 'latin1'))).toContain('Windows-1252');
  });
});

describe('headers', () => {
  it.each([
    ['a,b\nx,y\n', ['a', 'b'], 1],
    ['1,x\n2,y\n', ['column0', 'column1'], 2],
    ['1,2\n', ['column0', 'column1'], 1],
    ['a,b\n', ['a', 'b'], 0],
    ['land,2020,2021\nx,5,6\n', ['land', '2020', '2021'], 1],
    [',a,A,a_1,__proto__\n1,2,3,4,5\n', ['column0', 'a', 'A_2', 'a_1', '__proto__'], 1],
    ['tags\na|b|c\nd|e|f\ng|h|i\n', ['tags'], 3],
    ['a,,,b\nx,y,z,1\nx,y,z,2\n', ['a', 'column1', 'column2', 'b'], 2],
    ['price\n1,5\n2,25\n', ['price'], 2],
    ['note\nsee; also\nplain\nmore\n', ['note'], 3],
  ])('of %j', async (text, names, rowCount) => {
    const table = await readText('t.csv', text);
    expect([table.names, table.rows.length]).toEqual([names, rowCount]);
  });
});

describe('inference', () => {
  const column = (cells, separator = ',', options = {}) =>
    readText('t.csv', `k${separator}v\n${cells.map((cell) => `x${separator}${cell}\n`).join('')}`, options);

  it.each([
    [['007', '12'], 'VARCHAR'],
    [['+4915112345678'], 'VARCHAR'],
    [['192.168.100.200', '127.100.100.101'], 'VARCHAR'],
    [['555 123 456', '555 987 654'], 'VARCHAR'],
    [['9223372036854775807', '-9223372036854775808'], 'BIGINT'],
    [['9223372036854775808'], 'HUGEINT'],
    [['1'.repeat(39)], 'VARCHAR'],
    [['12.30', '0.10'], 'DECIMAL(18,2)'],
    [['1.000000000000000001'], 'DECIMAL(38,18)'],
    [['0.30000000000000004', '1e-07', 'NaN', '-Infinity'], 'DOUBLE'],
    [['9007199254740993', 'NaN'], 'VARCHAR'],
    [['true', 'false'], 'BOOLEAN'],
    [['t', 'f'], 'VARCHAR'],
    [['12:30:05.25'], 'TIME'],
    [['2024-02-29 01:02:03.5'], 'TIMESTAMP'],
    [['2024-02-29 01:02:03.123456789'], 'VARCHAR'],
    [['2024-02-29 01:02:03+00', '2024-02-29 01:02:03'], 'VARCHAR'],
    [['2023-02-29'], 'VARCHAR'],
  ])('keeps %j as %s', async (cells, type) => {
    const { types, rows } = await column(cells);
    expect([types[1], rows.map((row) => row[1])]).toEqual([type, cells]);
  });

  it('reads offsets and clocks of twelve hours', async () => {
    expect((await column(['2024-01-01T05:30:00+05:30', '2024-01-01T00:00:01Z'])).rows.flat()).toEqual([
      'x',
      '2024-01-01 00:00:00+00',
      'x',
      '2024-01-01 00:00:01+00',
    ]);
    expect((await column(['1/31/2024 12:05 AM'])).rows[0][1]).toBe('2024-01-31 00:05:00');
  });

  it('leaves ambiguous dates and numbers as text, and names the option', async () => {
    const dates = await column(['01/02/2024', '03/04/2024']);
    expect(dates.types[1]).toBe('VARCHAR');
    expect(dates.notices[0]).toMatch(/line 2, column v: day and month are ambiguous .* date_format => '%d\/%m\/%Y'/);
    expect((await column(['01/02/2024'], ',', { dateformat: '%m/%d/%Y' })).rows[0][1]).toBe('2024-01-02');
    expect((await column(['1.234', '12'], ';')).notices[0]).toContain('decimal_separator');
    expect((await column(['1.234'], ';', { decimal_separator: ',' })).rows[0][1]).toBe('1234');
  });

  it('settles them by the other columns', async () => {
    const { rows } = await readText('t.csv', 'a;b;c;d\n01/02/2024;13/02/2024;1.234;0,5\n');
    expect(rows).toEqual([['2024-02-01', '2024-02-13', '1234', '0.5']]);
  });

  it.each([
    [['1', 'N/A', '3'], "'N/A'", 3, { null: 'N/A' }, "null => 'N/A'", ['1', null, '3']],
    [['1.50', '$5.00'], "'$5.00'", 3, { currency: '$' }, "currency => '$'", ['1.50', '5.00']],
    [['1', '2', 'Total'], "'Total'", 4, { skip_footer: 1 }, 'skip_footer => 1', ['1', '2']],
  ])('shows the cell that makes %j text', async (cells, shown, line, options, advice, values) => {
    const { v: note } = (await column(cells)).notes;
    for (const part of [shown, `line ${line}`, advice]) expect(note).toContain(part);
    expect((await column(cells, ',', options)).rows.map((row) => row[1])).toEqual(values);
  });

  it.each([
    ['7', '2.5', 'DECIMAL(18,1)', '2.5'],
    ['7', '007', 'VARCHAR', '007'],
    ['7', '1.000', 'DECIMAL(18,3)', '1.000'],
    ['7', '"1,234.5"', 'DECIMAL(18,1)', '1234.5'],
    ['1.5', '1e300', 'DOUBLE', '1e+300'],
    ['', '31.01.2024', 'DATE', '2024-01-31'],
    ['', '""', 'VARCHAR', ''],
    ['2024-01-01', '2024-01-01 10:00', 'TIMESTAMP', '2024-01-01 10:00:00'],
    ['1e-1', '9007199254740993', 'DECIMAL(18,1)', '9007199254740993.0'],
    ['true', 'maybe', 'VARCHAR', 'maybe'],
  ])('widens a column of %j for a late %s', async (usual, late, type, value) => {
    const row = (cell) => `${'k'.repeat(100)},${cell}\n`;
    const text = `k,v\n${row(usual).repeat(700)}${row(late)}${row(usual).repeat(1500)}`;
    const { types, rows, runs } = await readText('t.csv', text, {}, { columns: [1] });
    expect([runs, types[1], rows[700][0], rows.length]).toEqual([2, type, value, 2201]);
  });
});

describe('options', () => {
  it.each([
    ['a::b\n1::2\n', { sep: '::' }, [['1', '2']]],
    ['a,b\n# "note\n1,2\n', { comment: '#' }, [['1', '2']]],
    ['a,b\n"x\\"y\\\\",2\n', {}, [['x"y\\', '2']]],
    ['a\tb\n"x" y\t2\n', {}, [['"x" y', '2']]],
    ['a,b\n5" disk,""\n', {}, [['5" disk', '']]],
    ['a,b\n"x",2\n', { quote: '' }, [['"x"', '2']]],
    [
      'a,b\n1,2\n',
      { header: 'false' },
      [
        ['a', 'b'],
        ['1', '2'],
      ],
    ],
    ['x,y\na,b\n1,2\n', { skip: 1 }, [['1', '2']]],
    [
      'a,b\n1,2\n3\n',
      { nullPadding: true },
      [
        ['1', '2'],
        ['3', null],
      ],
    ],
    [
      'a,b\n1,2\n,\n',
      { keep_blank_rows: true },
      [
        ['1', '2'],
        [null, null],
      ],
    ],
    [
      'a,b\n,\n1,2\n',
      {},
      [
        [null, null],
        ['1', '2'],
      ],
    ],
    ['a,b\n,\n1,2\n', { keep_blank_rows: false }, [['1', '2']]],
    ['a,b\r\n1,2\r\n,\r\n,\r\n', {}, [['1', '2']]],
    ['a\n1\n\n2\n', {}, [['1'], [null], ['2']]],
    [
      'a,b\nNULL,"NULL"\nx,y\n',
      { null: ['NULL', '-'] },
      [
        [null, 'NULL'],
        ['x', 'y'],
      ],
    ],
    ['a,b\n1.50,true\n', { all_varchar: true }, [['1.50', 'true']]],
    ['a,b\n007,yes\n', { types: { A: 'smallint', b: 'BOOLEAN' } }, [['7', 'true']]],
    [
      '1.5,\\x00ff,1 day,[1]\n',
      { columns: 'a DECIMAL(30,2), b BLOB, c INTERVAL, d JSON' },
      [['1.50', '\\x00ff', '1 day', '[1]']],
    ],
    ['a,b\n1,2\n', { types: [['b', 'DECIMAL(3,1)']] }, [['1', '2.0']]],
    ['a\n20240131 0930\n', { timestamp_format: '%Y%m%d %H%M' }, [['2024-01-31 09:30:00']]],
    [Buffer.from('a\n\x80\xe9\n', 'latin1'), { encoding: 'cp1252' }, [['€é']]],
  ])('reads %j with %j', async (text, options, rows) => {
    expect((await readText('t.csv', text, options)).rows).toEqual(rows);
  });

  it.each([
    [{ seperator: ';' }, 'csv has no option seperator'],
    [{ header: 'maybe' }, 'header must be true or false'],
    [{ names: 'name, id' }, 'in other places'],
    [{ names: 'a,b,c,d,e' }, 'at most 4 long'],
    [{ types: { z: 'INTEGER' } }, 'types names z'],
    [{ types: { id: 'WORD' } }, 'the option types'],
    [{ date_format: '%Q' }, 'date_format must be'],
    [{ encoding: 'klingon' }, 'encoding must be'],
    [{ format: 'xls' }, 'format must be one of'],
  ])('refuses %j', async (options, message) => {
    await expect(readText('t.csv', CLEAN, options)).rejects.toMatchObject({
      code: 'INVALID_OPTION',
      message: expect.stringContaining(message),
    });
  });
});

describe('bad rows', () => {
  it.each([
    ['a,b\n1,2,3\n', 'line 2: expected 2 fields but found 3'],
    ['a,b\n1,2,3\n4,5,6\n7,8,9\n', 'line 2: expected 2 fields but found 3'],
    ['1,2\n3,4,5\n6,7,8\n', 'line 2: expected 2 fields but found 3'],
    ['a,b\n"x\ny",2\n3\n', 'line 4, column b: expected 2 fields but found 1'],
    ['a,b\n1,2\n3,"cut', 'line 3: a quote is never closed'],
    ['a,b\n1,"x"y\n', 'line 2, column b: text follows the closing quote'],
    [
      Buffer.concat([Buffer.from(`a,b\n1,${'é'.repeat(30)}\n2,x`), Buffer.of(0xff, 10)]),
      'line 3, column b: the text is not valid UTF-8',
    ],
    [Buffer.of(0x89, 0x50, 0, 0, 0xff, 1, 2, 3, 4), 'is not text'],
    ['', 'is empty'],
  ])('fail in %j', async (text, message) => {
    await expect(readText('t.csv', text)).rejects.toThrow(message);
  });

  it('are set aside whichever columns are read, up to a maximum', async () => {
    const path = fileOf('t.csv', 'a,b\n1,x\n2,5\n3\n=4,5,6\n7,8\n');
    const rejects = join(folderOf({}), 'bad.csv');
    const options = { types: 'b INTEGER', rejects };
    const { rows, notices } = await readPath(path, options, { columns: [0] });
    expect(rows).toEqual([['2'], ['7']]);
    expect(notices[0]).toContain('set aside 3 bad rows');
    expect((await readPath(rejects)).rows.map(([, line, , text]) => [line, text])).toEqual([
      ['2', '1,x'],
      ['4', '3'],
      ['5', "'=4,5,6"],
    ]);
    await expect(readPath(path, { ...options, max_rejects: 2 })).rejects.toThrow('more than 2 bad rows');
    await readText('t.csv', CLEAN, { rejects });
    expect(readFileSync(rejects, 'utf8')).toBe('file,line,reason,text\n');
  });
});
