import { isInteger, VARCHAR } from '../../../../planner/types.js';
import { anyNull } from '../../codegen/branches.js';
import { constantValue } from '../../codegen/literal.js';
import type { TextValue, Value } from '../../codegen/value.js';
import type { Emission } from '../definition.js';
import { asText } from './casts.js';
import { join } from './concat.js';

/** A constant template with only `{}`, or only `%s` and `%d`, is a concatenation. For any other this gives nothing. */
export function emitPlainTemplate({ site, code, args, constants }: Emission, usesBraces: boolean): Value | undefined {
  const [, ...values] = args;
  const [template] = constants;
  if (typeof template !== 'string') return undefined;
  // Texts and placeholders take turns.
  const pieces = template.split(usesBraces ? /(\{\})/ : /(%[sd])/);
  const isPlain = (piece: string, index: number): boolean => {
    if (index % 2 === 0) return !(usesBraces ? /[{}]/ : /%/).test(piece);
    return piece !== '%d' || isInteger(values[index >> 1].type);
  };
  if (pieces.length !== 2 * values.length + 1 || !pieces.every(isPlain)) return undefined;
  const parts = pieces.map((piece, index) =>
    index % 2 === 0 ? (constantValue(site, VARCHAR, piece) as TextValue) : asText(site, values[index >> 1]),
  );
  const text = join(site, VARCHAR, parts);
  return usesBraces ? { ...text, isNull: code.let(anyNull(values)) } : text;
}
