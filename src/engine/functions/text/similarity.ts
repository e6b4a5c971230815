import { BIGINT, DOUBLE, VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { f64, type I32 } from '../../../wasm/terms.js';
import type { Site } from '../../codegen/site.js';
import { type FloatValue, floatValue, type TextValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { takes } from '../signature.js';
import { workspace } from '../workspace.js';
import { MAX_TEXT_LENGTH } from './limits.js';
import { countValue, span } from './spans.js';

// As in DuckDB, these compare the bytes of UTF-8.

const TABLE_BYTES = 4 * 256;

/** The arguments of a kernel that needs `perByte` of working memory for each byte of the second text, and two more. */
function withRoom(site: Site, a: TextValue, b: TextValue, perByte: number): [I32, I32, I32, I32, I32, I32] {
  const isTooLong = a.length.gtU(MAX_TEXT_LENGTH / 2).or(b.length.gtU(MAX_TEXT_LENGTH / 2));
  site.failIf(isTooLong, 'LIMIT_EXCEEDED', 'texts of more than 128 MB cannot be compared for similarity');
  return [...span(a), ...span(b), site.slot(TABLE_BYTES), workspace(site, b.length.add(2).mul(perByte))];
}

const jaro = (name: string, prefixWeight: number): ScalarFunction => ({
  names: [name],
  signature: takes([VARCHAR, VARCHAR, DOUBLE], DOUBLE, 2),
  emit: ({ site, code, args }) => {
    const [a, b, cutoff] = args as readonly [TextValue, TextValue, FloatValue?];
    const score = site.call(STRINGS.jaroWinkler, [...withRoom(site, a, b, 5), f64(prefixWeight)]);
    return floatValue(DOUBLE, cutoff ? code.let(score.ge(cutoff.value).select(score, f64(0))) : score);
  },
});

const damerauLevenshtein: ScalarFunction = {
  names: ['damerau_levenshtein'],
  signature: takes([VARCHAR, VARCHAR], BIGINT),
  emit: ({ site, args }) => {
    const [a, b] = args as readonly TextValue[];
    return countValue(site, site.call(STRINGS.damerauLevenshtein, withRoom(site, a, b, 12)));
  },
};

const hamming: ScalarFunction = {
  names: ['hamming', 'mismatches'],
  signature: takes([VARCHAR, VARCHAR], BIGINT),
  emit: ({ site, args }) => {
    const [a, b] = args as readonly TextValue[];
    const message = 'hamming takes two texts that have the same number of bytes, and are not empty';
    site.failIf(a.length.ne(b.length).or(a.length.eq(0)), 'INVALID_VALUE', message);
    return countValue(site, site.call(STRINGS.countMismatches, [a.address, ...span(b)]));
  },
};

const jaccard: ScalarFunction = {
  names: ['jaccard'],
  signature: takes([VARCHAR, VARCHAR], DOUBLE),
  emit: ({ site, args }) => {
    const [a, b] = args as readonly TextValue[];
    site.failIf(a.length.eq(0).or(b.length.eq(0)), 'INVALID_VALUE', 'jaccard takes texts that are not empty');
    return floatValue(DOUBLE, site.call(STRINGS.jaccard, [...span(a), ...span(b), site.slot(TABLE_BYTES)]));
  },
};

export const similarities: readonly ScalarFunction[] = [
  jaro('jaro_similarity', 0),
  jaro('jaro_winkler_similarity', 0.1),
  damerauLevenshtein,
  hamming,
  jaccard,
];
