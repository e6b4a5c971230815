import { expect, test } from 'vitest';
import { Backtracker } from '../../src/regex/backtracker.js';
import { compileProgram } from '../../src/regex/program.js';
import { Regex } from '../../src/regex/regex.js';
import { metered } from '../../src/wasm/meter.js';
import { SeededRandom } from '../support/seeded-random.js';

const random = new SeededRandom(11);
const CHARACTERS = [...'aaaabbbAk \né😀\u212a'];
const ATOMS = String.raw`a a a b b k É 😀 \ud83d\ude00 . \s [ab] [^a] \p{L} ()`.split(' ');
const OPENINGS = ['(', '(', '(', '(?:', '(?:'];
const LOOKS = ['(?=', '(?!', '(?<=', '(?<!'];
const QUANTIFIERS = ['*', '*', '+', '?', '*?', '+?', '??', '{1,2}?', '{2}', '{0,2}', '{2,}', '{0}'];

function randomPattern(depth, refers) {
  const inner = (openings) => `${random.pick(openings)}${depth > 0 ? randomPattern(depth - 1, refers) : 'a'})`;
  const unit = () => (depth > 0 && random.chance(0.45) ? inner(OPENINGS) : random.pick(ATOMS));
  const term = () =>
    random.weighted(
      [4, unit],
      [5, () => unit() + random.pick(QUANTIFIERS)],
      [1, () => random.pick(['^', '$', inner(LOOKS), inner(LOOKS)])],
      [refers ? 2 : 0, () => random.pick(['(?:\\1)', '(?:\\2)', '\\k<n>', '\\1*'])],
    );
  return random.several(1, random.chance(0.4) ? 3 : 1, () => random.several(0, 3, term).join('')).join('|');
}

/** For each match, its place and its groups. */
function matchesOf(regex, text, backtracker) {
  const found = [];
  regex.backtrackerFor = () => backtracker;
  regex.forEach(text, (match) => found.push([match.index, ...match]));
  return JSON.stringify(found);
}

// V8 misreads a back-reference to a later group if an emoji follows it, so those stand in brackets.
test.each([false, true])("the backtracker finds JavaScript's matches and groups (back-references: %s)", (refers) => {
  for (let round = 0; round < 600; round++) {
    const source = refers ? `(?<n>a|b*)?${randomPattern(2, true)}(.)?` : randomPattern(2, false);
    const regex = new Regex(source, random.pick(['', 's', 'i', 'm']));
    const program = compileProgram(regex.pattern, regex.native);
    for (const text of random.several(8, 8, () => random.several(0, 6, () => random.pick(CHARACTERS)).join(''))) {
      const [ours, theirs] = [new Backtracker(program, text), undefined].map((way) => matchesOf(regex, text, way));
      if (ours !== theirs) expect(ours, `${regex.native} on ${JSON.stringify(text)}`).toBe(theirs);
    }
  }
});

/** The work in millions of the meter's units, which does not depend on the machine. */
function workOf(source, text) {
  const regex = new Regex(source);
  let checks = 0;
  metered(
    () => checks++,
    () => regex.forEach(text, () => {}),
  );
  return checks;
}

test.each([
  '^(a+)+$',
  '(a|a)*b',
  '(a*)*b',
  '(a?){6}a{6}b',
  'a*a*a*a*b',
  '(?:a|aa)+?b',
  // Each match reads to the end of the text before it settles for one character.
  'a*b|a',
  '(?:a*b)?',
])('finding all matches of %s takes linear time', (source) => {
  const [short, long] = [10_000, 40_000].map((length) => workOf(source, `${'a'.repeat(length)}₹`));
  expect(long).toBeGreaterThan(0);
  expect(long).toBeLessThanOrEqual(4 * (short + 1));
});

test.each([String.raw`^(a+)+\1$`, '^(?=(a+)+$)', '(?<=^(a+)+b)₹|(?<=b(a+)+)₹'])('%s can be stopped', (source) => {
  const stop = () => {
    throw new Error('stopped');
  };
  expect(() => metered(stop, () => new Regex(source).test(`${'a'.repeat(80)}₹`))).toThrow('stopped');
});

test('a pattern that is too large to write out is refused', () => {
  expect(() => new Regex('((a|b){1000}){1000}').test('ab')).toThrow(/over 500000 parts/);
});

test('a pattern that V8 would take seconds to compile is not given to it', () => {
  const regex = new Regex(String.raw`[\p{L}\p{N}]`.repeat(1000));
  regex.native.exec = () => expect.unreachable();
  expect([regex.test('é'.repeat(1000)), regex.test('é')]).toEqual([true, false]);
});
