import { expect, test } from 'vitest';
import { quote, tableOf, useEngines } from './harness.js';

const texts = ['a,b,c', '', ',', 'é"\\,😀', 'one', ',a,a,a long text of more than one block,', null].map((text) => [
  quote(text),
]);
const { rows, matchesDuckDb, gives } = useEngines(tableOf('texts', 's VARCHAR', texts));

matchesDuckDb('texts', [
  ...[0, 1, 2, 3, -1, -3, -4, 9].map((place) => `coalesce(string_split(s, ',')[${place}], 'none')`),
  "len(string_split(s, ','))",
  "string_split(s, 'b')[1]",
  "string_split(s, ',a')",
  "array_to_string(string_split(s, ''), '|')",
  "string_split(s, 'a')[2]",
  "array_length(string_split(s, ''))",
  "regexp_split_to_array(s, '[,n]')[2]",
]);

gives([
  ["string_split('a,b', ',')", '[a, b]'],
  ["string_to_array('', ',')", '[]'],
  ["string_split('a,b', ',')[1]", 'a'],
  ["string_split('a,b', ',') ->> 1", 'b'],
]);

test('unnest gives the pieces as text', async () => {
  const pieces = [['a'], ['b'], ['c']];
  expect(await rows("SELECT unnest(string_split('a b c', ' '))")).toEqual(pieces);
  expect(
    await rows("SELECT unnest(list) FROM (SELECT string_to_array(s, ',') AS list FROM texts WHERE id = 0)"),
  ).toEqual(pieces);
  expect(await rows("SELECT id FROM texts, unnest(string_split(s, ',')) u(piece) WHERE piece = 'b'")).toEqual([[0]]);
});

test.each(["unnest(string_split(text, ' '))", "string_to_table(text, ' ')"])('%s spans many vectors', async (call) => {
  const words = Array.from({ length: 5000 }, (_, index) => `w${index}`);
  for (const pieces of [words, [...words, '"', '']]) {
    const found = await rows(
      `SELECT ${call} FROM (SELECT ${quote(pieces.join(' '))} || s AS text FROM texts WHERE id = 1)`,
    );
    expect(found.flat()).toEqual(pieces);
  }
});
