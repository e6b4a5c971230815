import { expect, test } from 'vitest';
import { alphabetOf } from '../../../src/engine/functions/text/automaton/alphabet.js';
import { buildAutomaton, buildNondeterministic } from '../../../src/engine/functions/text/automaton/automaton.js';
import { Regex } from '../../../src/regex/regex.js';
import { SeededRandom } from '../../support/seeded-random.js';
import { quote, tableOf, useEngines } from './harness.js';

const random = new SeededRandom(5);
const CHARACTERS = [...'aaabbbkKs1 _-.\néÉſя\u212a\u2028\u3000日本😀の’ก₹क𝐀ẞ'];
const ATOMS = String.raw`a a b b ab k S 1 é я 日 😀 . . \. \- \d \D \s \S \w \W \n [ab] [^a] [a-z] [^\s1] [一-龥] [é-я]
  [[:alpha:]] [^[:upper:]] \p{Lu} \x{65e5}`.split(/\s+/);
const ASSERTIONS = String.raw`^ $ \A \Z \b \B \m \M (?=a) (?!b) (?<=a) (?<!\s)`.split(' ');
const QUANTIFIERS = ['*', '+', '?', '*?', '+?', '??', '{1,2}?', '{2}', '{0,2}', '{2,}', '{0}'];

function randomPattern(depth) {
  const unit = () => (depth > 0 && random.chance(0.3) ? `(${randomPattern(depth - 1)})` : random.pick(ATOMS));
  const term = () =>
    random.weighted([5, unit], [3, () => unit() + random.pick(QUANTIFIERS)], [1, () => random.pick(ASSERTIONS)]);
  return random.several(1, random.chance(0.3) ? 3 : 1, () => random.several(1, 3, term).join('')).join('|');
}

const texts = random.several(300, 300, () => [quote(random.several(0, 6, () => random.pick(CHARACTERS)).join(''))]);
const { rows, gives, fails } = useEngines(tableOf('texts', 's VARCHAR', [...texts, ['NULL']]));

test.each([
  ['regexp_matches', ''],
  ['regexp_full_match', ''],
  ['regexp_replace', ", '<\\0>'"],
  ['regexp_replace', ", '\\2é\\1'", 'g'],
  ['regexp_extract', ', 1'],
  ['regexp_extract_all', ', 0'],
  ['regexp_split_to_array', ''],
])('%s gives the same for a constant pattern as for one that JavaScript is given', async (name, more, global = '') => {
  for (let round = 0; round < 8; round++) {
    const calls = random.several(8, 8, () => {
      const [pattern, options] = [quote(randomPattern(2)), quote(global + random.pick(['', '', 'i', 'n', 'p']))];
      return [pattern, `CASE WHEN id >= 0 THEN ${pattern} END`].map(
        (given) => `${name}(s, ${given}${more}, ${options})::VARCHAR`,
      );
    });
    const results = await rows(`SELECT s, ${calls.flat().join(', ')} FROM texts`);
    for (const [index, [call]] of calls.entries()) {
      const differing = results.filter((row) => row[1 + 2 * index] !== row[2 + 2 * index]).map(([text]) => text);
      expect(differing, call).toEqual([]);
    }
  }
});

function automatonOf({ source, ignoreCase }) {
  const nondeterministic = buildNondeterministic(new Regex(source, ignoreCase ? 'i' : ''));
  return nondeterministic && buildAutomaton(nondeterministic, ignoreCase);
}

test.each([
  [/(x|y) code \d{4}/gu, ' code '],
  [/a(bc)+d?/gu, 'bc'],
  [/ab?\.c/gu, '.c'],
  [/abc|d/gu, ''],
  [/abc/giu, ''],
])('%s needs the text %j', (regex, required) => {
  expect(automatonOf(regex).required).toBe(required);
});

test.each([/(a)\1/gu, /a(?=bc)/gu, /a[ab]{20}c/gu, /(a{100}){100}/gu])('%s has no automaton', (regex) => {
  expect(automatonOf(regex)).toBeUndefined();
});

test.each([
  [String.raw`[\p{L}\p{M}\p{N}_]`, 'gu'],
  [String.raw`[\p{Script=Han}\p{Cn}]`, 'gu'],
  [String.raw`[\p{Co}\p{Script=Hangul}]`, 'gu'],
  ['[ß-ÿ𐐀]', 'giu'],
  [String.raw`[^\sk]`, 'giu'],
])('the classes of %s, with the flags %s, hold for all of Unicode', (atom, flags) => {
  const { ranges, takes } = alphabetOf([atom], new RegExp(atom, flags));
  const other = { true: new RegExp(`(?!${atom})[^]`, flags), false: new RegExp(atom, flags) };
  const wrong = ranges.filter(({ start, member }, index) => {
    const characters = [];
    for (let point = start; point < (ranges[index + 1]?.start ?? 0x110000); point++) {
      if (point < 0xd800 || point > 0xdfff) characters.push(String.fromCodePoint(point));
    }
    return characters.join('').search(other[takes(atom, member)]) >= 0;
  });
  expect(wrong).toEqual([]);
});

const NOTE = 'please call me back tomorrow about the refund order ₹';
const WORDS = String.raw`'^(\w+\s?)+$'`;

test.each([
  ['a constant pattern', WORDS],
  ['a pattern from a column', `CASE WHEN id >= 0 THEN ${WORDS} END`],
])('every function ends on %s that plain backtracking never would', async (_, pattern) => {
  const calls = [
    'matches(n, P)',
    "full_match(n, P, 'i')",
    'extract(n, P, 1)',
    'substr(n, P)',
    'match(n, P)',
    'count(n, P)',
  ]
    .concat("replace(n, P, '', 'g') = n", 'extract_all(n, P)', 'split_to_array(n, P)[1] = n')
    .map((call) => `(regexp_${call.replace('P', () => pattern)})::VARCHAR`);
  const notes = `SELECT id, repeat('so ', id * 5000) || '${NOTE}' AS n FROM texts WHERE id < 2`;
  const expected = ['false', 'false', '', null, null, '0', 'true', '[]', 'true'];
  expect(await rows(`SELECT ${calls.join(', ')} FROM (${notes})`)).toEqual([expected, expected]);
});

gives([
  ["repeat('a', 5000) || '!' ~ '^(a+)+$'", 'false'],
  ["'aa' ~ '(a)\\1'", 'true'],
  ["'abc' SIMILAR TO '(a|b)_%'", 'true'],
  ["regexp_count('😀a😀', 'b*')", '4'],
  ["regexp_replace('😀', '\\B', '-', 'g')", '-😀-'],
  ["length(regexp_extract(repeat('ab', 3000), '(?:ab)+'))", '6000'],
  ["length(regexp_extract(repeat('a', 9000), 'a+'))", '9000'],
  ["length(regexp_replace(repeat('a', 100), 'a', 'bcdef', 'g'))", '500'],
  ["regexp_extract(repeat('a', 16) || 'c', '(a+)+b|c')", 'c'],
  ["substring('k=v' FROM '=(x)?')", null],
  ["regexp_extract('k=v', '(?P<key>\\w)=(?:(\\w))', 2)", 'v'],
  ["regexp_count('abc', '\\d')", '0'],
  ["regexp_count(repeat('ab ', 20000), '\\b\\w+\\b')", '20000'],
  ["regexp_count(repeat('ab ', 400000), '\\b\\w+\\b')", '400000'],
  ["regexp_extract_all('ab a', 'a(b)?', 1)", '[b, NULL]'],
  ["regexp_split_to_array('a' || chr(1) || 'b,c', ',')[1]", 'a\x01b'],
  ["len(regexp_extract_all(repeat('a', 5000), ''))", '5001'],
  ["regexp_substr('abc', '\\d')", null],
]);
gives([["bool_or(CASE WHEN id < 0 THEN s ~ '(' ELSE true END)", 'true']], 'FROM texts');
fails([["regexp_extract('abc', '\\d', -1)", 'INVALID_VALUE', 'group']]);
