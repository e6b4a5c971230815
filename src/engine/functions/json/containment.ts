import { BOOLEAN, JSON_TYPE, VARCHAR } from '../../../../planner/types.js';
import { spend } from '../../../wasm/meter.js';
import { orElse } from '../../codegen/branches.js';
import { booleanValue, type TextValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { jsonArgument, onDocuments } from './arguments.js';
import { checkDepth, jsonElements, jsonKind, jsonMembers, jsonToText } from './document.js';
import { emitContains } from './inline-documents.js';
import { InlineDocument } from './inline-path.js';
import { childrenOf } from './path.js';

const UNITS_PER_COMPARISON = 200;

/** The same for all spellings of one number, however many digits it has. */
function canonicalNumber(json: string): string {
  const [, sign, whole, fraction = '', exponent = '0'] = /^(-?)(\d+)(?:\.(\d+))?(?:e(.*))?$/i.exec(json) ?? [];
  const digits = (whole + fraction).replace(/^0+/, '');
  const significant = digits.replace(/(?<!0)0+$/, '');
  const power = Number(exponent) - fraction.length + digits.length - significant.length;
  return significant === '' ? '0' : `${sign}${significant}e${power}`;
}

/** PostgreSQL's rule for JSONB: each member or element of `part` must be contained in one of `whole`, level by level. */
function contains(whole: string, part: string, depth: number): boolean {
  checkDepth(depth);
  spend(UNITS_PER_COMPARISON + whole.length + part.length);
  const kind = jsonKind(part);
  if (jsonKind(whole) !== kind) {
    return depth === 0 && kind !== 'object' && jsonKind(whole) === 'array' && contains(whole, `[${part}]`, 1);
  }
  if (kind === 'object') {
    const members = jsonMembers(whole);
    return [...jsonMembers(part)].every(([key, value]) => {
      const member = members.get(key);
      return member !== undefined && contains(member, value, depth + 1);
    });
  }
  if (kind === 'array') {
    const elements = jsonElements(whole);
    return jsonElements(part).every((value) => elements.some((element) => contains(element, value, depth + 1)));
  }
  return kind === 'number' ? canonicalNumber(whole) === canonicalNumber(part) : jsonToText(whole) === jsonToText(part);
}

/** DuckDB's rule: `part` may be contained in a value at any depth. */
function containsAnywhere(whole: string, part: string): boolean {
  const pending = [whole];
  for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
    if (contains(value, part, 1)) return true;
    for (const child of childrenOf(value)) pending.push(child);
  }
  return false;
}

const containment = (name: string, isReversed: boolean): ScalarFunction[] =>
  [JSON_TYPE, VARCHAR].map((source) => ({
    names: [name],
    signature: takes([source, source], BOOLEAN),
    emit: emitContains('containsNode', isReversed),
    evaluate: () => (left: string, right: string) => {
      const [whole, part] = (isReversed ? [right, left] : [left, right]).map((text) => jsonArgument(text, source));
      return contains(whole, part, 0);
    },
  }));

const emitHasKey: ScalarFunction['emit'] = ({ site, code, args: [json, key], fallback }) =>
  orElse(site, BOOLEAN, fallback, (unusual) => {
    const document = new InlineDocument(site, json as TextValue, unusual);
    code.jumpIf(document.startsWith(document.whole, '{').not(), unusual);
    return booleanValue(code.let(document.member(document.whole, key as TextValue).ge(0)));
  });

export const containments: readonly ScalarFunction[] = [
  ...containment('@>', false),
  ...containment('<@', true),
  onDocuments(['json_contains'], 2, BOOLEAN, containsAnywhere, emitContains('containsAnywhere')),
  {
    emit: emitHasKey,
    ...plain(
      ['json_has_key'],
      takes([JSON_TYPE, VARCHAR], BOOLEAN),
      (json: string, key: string) => jsonMembers(json.trim()).has(key) || contains(json.trim(), JSON.stringify(key), 0),
    ),
  },
];
