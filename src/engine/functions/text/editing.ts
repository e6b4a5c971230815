import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, VARCHAR } from '../../../../planner/types.js';
import type { Datum } from '../../../../planner/values/index.js';
import type { ScalarFunction } from '../definition.js';
import { remember } from '../remember.js';
import { ANY, plain, takes, takesMany } from '../signature.js';
import { characterOf } from './characters.js';
import { editDistance } from './edit-distance.js';
import { checkTextLength } from './limits.js';
import { normalize } from './normalize.js';
import { formatBraces, formatPercents, hasBraces, quoteIdentifier, quoteLiteral } from './printf.js';
import { emitTemplate } from './printf-inline.js';

// Text functions in JavaScript. They count characters, which spreading a string gives, and not UTF-16 units.

function repeat(text: string, times: bigint): string {
  const count = text === '' ? 0 : Math.max(Number(times), 0);
  checkTextLength(text.length * count);
  return text.repeat(count);
}

function overlay(text: string, insert: string, from: bigint, count: bigint = BigInt([...insert].length)): string {
  if (from < 1n) throw new QuernError('INVALID_VALUE', 'overlay counts positions from 1');
  const characters = [...text];
  const after = characters.slice(Math.max(Number(from + count) - 1, 0));
  return characters.slice(0, Number(from) - 1).join('') + insert + after.join('');
}

const usesBraces = remember(hasBraces);

/** `format` is PostgreSQL's, which writes NULL as nothing, unless its template has DuckDB's braces. */
const formatting = (name: 'printf' | 'format'): ScalarFunction => ({
  names: [name],
  signature: takesMany([VARCHAR, ANY], VARCHAR, 1),
  strict: name === 'printf',
  emit: (call) => emitTemplate(call, name === 'format' && usesBraces(String(call.constants[0]))),
  evaluate:
    ({ parameters, settings }) =>
    (template: string | null, ...datums: (Datum | null)[]) => {
      if (template === null) return null;
      const values = datums.map((datum, index) => ({ datum, type: parameters[index + 1] }));
      if (name === 'printf' || !usesBraces(template)) return formatPercents(template, values, settings.timeZone);
      return datums.includes(null) ? null : formatBraces(template, values, settings.timeZone);
    },
});

const unary = (names: readonly string[], body: (text: string) => string): ScalarFunction =>
  plain(names, takes([VARCHAR], VARCHAR), body);

export const editingFunctions: readonly ScalarFunction[] = [
  plain(['repeat'], takes([VARCHAR, BIGINT], VARCHAR), repeat),
  plain(['overlay'], takes([VARCHAR, VARCHAR, BIGINT, BIGINT], VARCHAR, 3), overlay),
  plain(['chr'], takes([BIGINT], VARCHAR), characterOf),
  plain(['levenshtein', 'editdist3'], takes([VARCHAR, VARCHAR], BIGINT), (a: string, b: string) =>
    BigInt(editDistance(a, b)),
  ),
  unary(['nfc_normalize', 'normalize'], (text) => normalize(text, 'NFC')),
  unary(['strip_accents', 'unaccent'], (text) =>
    normalize(text, 'NFD')
      .replace(/\p{Mn}/gu, '')
      .normalize('NFC'),
  ),
  unary(['quote_ident'], quoteIdentifier),
  unary(['quote_literal'], quoteLiteral),
  formatting('printf'),
  formatting('format'),
];
