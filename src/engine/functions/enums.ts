import {
  type EnumType,
  isNested,
  listOf,
  type SqlType,
  sameType,
  UINTEGER,
  USMALLINT,
  UTINYINT,
  VARCHAR,
} from '../../../planner/types.js';
import { compareStrings, parseDatum } from '../../../planner/values/index.js';
import { type I32, i32 } from '../../wasm/terms.js';
import { choose } from '../codegen/branches.js';
import { equal, less } from '../codegen/compare.js';
import { memoizeConstant } from '../codegen/constant-memo.js';
import { constantValue } from '../codegen/literal.js';
import type { Site } from '../codegen/site.js';
import { type IntegerValue, integerValue, nullValue, type TextValue, textValue, type Value } from '../codegen/value.js';
import { Bounded } from './bounded.js';
import type { CastDefinition, Emission, ScalarFunction } from './definition.js';
import { present } from './division.js';
import type { Resolver } from './signature.js';

const constantWords = (site: Site, words: readonly number[]): I32 =>
  site.constant(new Uint8Array(Uint32Array.from(words).buffer));

/** Gives the code that reads one of some texts by its index. */
function textTable(site: Site, texts: readonly string[]): (index: I32) => TextValue {
  const { code } = site;
  const offsets = [0];
  for (const text of texts) offsets.push(offsets[offsets.length - 1] + Buffer.byteLength(text));
  const [table, bytes] = [constantWords(site, offsets), site.constant(Buffer.from(texts.join('')))];
  return (index) => {
    const entry = code.let(table.add(index.mul(4)));
    const start = code.let(entry.loadI32());
    return textValue(VARCHAR, code.let(bytes.add(start)), code.let(entry.loadI32(4).sub(start)), true);
  };
}

/** The label of a value that is not NULL. */
export function labelOf(site: Site, { type, value }: IntegerValue): TextValue {
  return textTable(site, (type as EnumType).labels)(value.toI32());
}

/** A binary search of the labels. `missing` gives the value for any other text. */
function findLabel({ site, code, args: [value], returns }: Emission, missing: () => Value): Value {
  const { labels } = returns as EnumType;
  if (labels.length === 0) return missing();
  const text = value.form === 'integer' ? labelOf(site, value) : value;
  const positions = [...labels.keys()].sort((a, b) => compareStrings(labels[a], labels[b]));
  const labelAt = textTable(
    site,
    positions.map((position) => labels[position]),
  );
  let low = i32(0);
  for (let count = labels.length; count > 1; count -= count >> 1) {
    const middle = code.let(low.add(count >> 1));
    low = code.let(less(site, text, labelAt(middle)).select(low, middle));
  }
  const position = code.let(constantWords(site, positions).add(low.mul(4)).loadI32().toI64U());
  return choose(site, returns, equal(site, text, labelAt(low)), () => integerValue(returns, position), missing);
}

/** A cast from an ENUM is that of its label. */
const byLabel: CastDefinition['evaluate'] =
  ({ parameters: [from], returns, settings }) =>
  (datum: string | number) =>
    parseDatum(from.kind === 'enum' ? from.labels[datum as number] : (datum as string), returns, settings.timeZone);

export const enumCasts: readonly CastDefinition[] = [
  {
    converts: (from, to) => to.kind === 'enum' && (from.kind === 'enum' || from.kind === 'varchar'),
    emit: (call) => findLabel(call, () => present(call.fallback())),
    emitLenient: (call) => findLabel(call, () => nullValue(call.returns)),
    evaluate: byLabel,
  },
  {
    converts: (from, to) => from.kind === 'enum' && !['varchar', 'json', 'null'].includes(to.kind) && !isNested(to),
    evaluate: byLabel,
  },
];

/** The arguments are of one ENUM, or a bare NULL. */
const ofEnum =
  (arity: number, returns: (type: EnumType) => SqlType): Resolver =>
  (args) => {
    const type = args.find((argument) => argument.type.kind === 'enum')?.type;
    if (type?.kind !== 'enum' || args.length !== arity) return undefined;
    const isUniform = args.every((argument) => argument.type.kind === 'null' || sameType(argument.type, type));
    return isUniform ? { parameters: args.map(() => type), returns: returns(type) } : undefined;
  };

/** Only the type of the argument counts, so `NULL::mood` will do. */
const end = (name: string, index: number): ScalarFunction => ({
  names: [name],
  signature: ofEnum(1, () => VARCHAR),
  strict: false,
  emit: ({ site, args: [{ type }] }) => constantValue(site, VARCHAR, (type as EnumType).labels.at(index) ?? null),
});

/** A NULL leaves its end of the range open. */
const range = (name: string, arity: number): ScalarFunction => ({
  names: [name],
  signature: ofEnum(arity, () => listOf(VARCHAR)),
  emit: ({ site, fallback }) => (arity === 1 ? memoizeConstant(site, fallback) : fallback()),
  strict: false,
  evaluate:
    ({ parameters: [type] }) =>
    (first: number | null, last: number | null) => {
      const { labels } = type as EnumType;
      return arity === 1 ? labels : labels.slice(first ?? 0, (last ?? labels.length) + 1);
    },
});

export const enumFunctions: readonly ScalarFunction[] = [
  end('enum_first', 0),
  end('enum_last', -1),
  range('enum_range', 1),
  range('enum_range', 2),
  range('enum_range_boundary', 2),
  {
    names: ['enum_code'],
    signature: ofEnum(1, ({ labels: { length } }) =>
      length < 2 ** 8 ? UTINYINT : length < 2 ** 16 ? USMALLINT : UINTEGER,
    ),
    branchless: true,
    emit: ({ site, args, returns }) => Bounded.of(site, args[0]).as(returns),
  },
];
