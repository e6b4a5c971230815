import fc from 'fast-check';
import { quote, tableOf, useEngines } from './harness.js';

const text = fc.string({ unit: fc.constantFrom(...'aabbcde é'), minLength: 1, maxLength: 90, size: 'max' });
const short = fc.string({ unit: fc.constantFrom(...'abc'), minLength: 1, maxLength: 7 });
const pairs = fc.sample(fc.oneof(fc.tuple(text, text), fc.tuple(short, short)), { seed: 1, numRuns: 600 });
const { matchesDuckDb, gives, fails } = useEngines(
  tableOf(
    'pairs',
    'a VARCHAR, b VARCHAR',
    [...pairs, ['a', null]].map((pair) => pair.map(quote)),
  ),
);

matchesDuckDb('pairs', [
  'jaro_similarity(a, b)',
  'jaro_winkler_similarity(a, b)',
  'jaro_winkler_similarity(a, a || b, 0.8123)',
  'damerau_levenshtein(a, b)',
  'jaccard(a, b)',
  'hamming(a || b, b || a)',
]);

gives([
  ["jaro_similarity('', '')", '0'],
  ["damerau_levenshtein('', 'abc') + damerau_levenshtein('ab', '')", '5'],
  ["round(jaro_similarity(repeat('ab', 500000), repeat('ba', 500000)), 4)", '0.8333'],
]);

fails([
  ["hamming('a', 'ab')", 'INVALID_VALUE', 'same number of bytes'],
  ["jaccard('', 'a')", 'INVALID_VALUE', 'not empty'],
]);
