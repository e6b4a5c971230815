import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, BLOB, JSON_TYPE, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { quoteValue } from '../../../../planner/values/index.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { type I32, i32, i64 } from '../../../wasm/terms.js';
import { choose, unlessNull } from '../../codegen/branches.js';
import { callHost, loadSlot } from '../../codegen/host-call.js';
import { bytesOf, constantValue } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { type IntegerValue, type TextValue, textValue, type Value } from '../../codegen/value.js';
import { SLOT } from '../../runtime/state.js';
import type { Emission, Implementation, Overload, ScalarFunction, TableFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { screened, searching, unscreened } from './regex.js';
import { BETWEEN_MATCHES, constantRegex, listMatches, matcherOf } from './regex-inline.js';
import { countValue, slice, span } from './spans.js';

const MAX_INLINE_BYTES = 1024 * 1024;
const MAX_PIECES = 100_000_000;

const TEXT_LIST = JSON_TYPE;

function isTextList(type: SqlType): boolean {
  return type.kind === 'json';
}

function onList(others: readonly SqlType[], returns: SqlType): Overload['signature'] {
  return ([list]) => (list && isTextList(list.type) ? { parameters: [list.type, ...others], returns } : undefined);
}

/** CASE or UNION can mix other JSON into a list's column, so this takes any array. */
function textsOf(json: string): (string | null)[] {
  const parsed: unknown = JSON.parse(json);
  if (parsed === null) return [];
  if (!Array.isArray(parsed)) throw new QuernError('INVALID_VALUE', `${quoteValue(json)} is not a list`);
  return parsed.map((element) => (element === null || typeof element === 'string' ? element : JSON.stringify(element)));
}

/** As in PostgreSQL, an empty match at either end of the text, or right after another match, does not split it. */
function splitByRegex(text: string, pattern: string, options?: string): string[] {
  const pieces: string[] = [];
  let start = 0;
  searching(pattern, options).forEach(text, ({ 0: match, index }) => {
    if (match === '' && (index === start || index === text.length)) return;
    pieces.push(text.slice(start, index));
    start = index + match.length;
  });
  return [...pieces, text.slice(start)];
}

/** The first match's groups, or the whole of it if the pattern has none. */
function matchedGroups(text: string, pattern: string, options = ''): string | null {
  if (options.includes('g')) {
    throw new QuernError('INVALID_VALUE', 'regexp_match does not take the option g', {
      hint: 'use regexp_extract_all',
    });
  }
  const match = searching(pattern, options).first(text);
  return match && JSON.stringify(match.slice(match.length > 1 ? 1 : 0));
}

function extractAll(text: string, pattern: string, group = 0n, options?: string): string {
  const noGroup = (): QuernError =>
    new QuernError('INVALID_VALUE', `the pattern ${quoteValue(pattern)} has no group ${group}`);
  const regex = searching(pattern, options);
  const index = Number(group);
  if (index < 0) throw noGroup();
  const found: (string | undefined)[] = [];
  regex.forEach(text, (match) => {
    if (index >= match.length) throw noGroup();
    found.push(match[index]);
  });
  return JSON.stringify(found);
}

const emitSplitByRegex: Implementation['emit'] = (call) => {
  const regex = constantRegex(call, searching, 2);
  const matcher = regex && matcherOf(regex);
  return matcher ? listMatches(call, matcher, BETWEEN_MATCHES) : call.fallback();
};

/** A negative group is an error even in a row that does not match. */
const emitExtractAll: Implementation['emit'] = (call) => {
  const group = call.args[2] ? call.constants[2] : 0n;
  if (typeof group !== 'bigint' || group < 0n) return unscreened(call, 3);
  const empty = (): Value => constantValue(call.site, call.returns, '[]');
  return screened(call, empty, (matcher) => listMatches(call, matcher, Number(group)));
};

function splitAsPostgres(text: string, separator: string): string[] {
  if (text === '') return [];
  return separator === '' ? [text] : text.split(separator);
}

function splitAsDuckDb(text: string, separator: string): string[] {
  if (text === '') return [''];
  return separator === '' ? [...text] : text.split(separator);
}

const toList = (names: readonly string[], parameters: readonly SqlType[], split: typeof splitByRegex): ScalarFunction =>
  plain(names, takes(parameters, TEXT_LIST, 2), (text: string, separator: string, options?: string) =>
    JSON.stringify(split(text, separator, options)),
  );

/** A kernel takes the usual case: a separator of one byte, in a text of modest length that needs no escapes. */
const emitSplit: Implementation['emit'] = ({ site, args, constants: [, separator], returns, fallback }) => {
  if (typeof separator !== 'string' || bytesOf(separator).length !== 1) return fallback();
  const text = args[0] as TextValue;
  const { code } = site;
  const [target, length] = [code.declare('i32'), code.variable(i32(-1))];
  code.when(text.length.sub(1).ltU(MAX_INLINE_BYTES), () => {
    code.set(target, site.allocate(text.length.mul(3).add(5)));
    code.set(length, site.call(STRINGS.writePieces, [target, ...span(text), i32(separator.charCodeAt(0))]));
  });
  return choose(site, returns, length.lt(0), fallback, () => textValue(returns, target, length));
};

/** Inline code for a list without escapes, which is given the number of its elements. */
function onPlainList(emit: (call: Emission, count: I32) => Value): Implementation['emit'] {
  return (call) => {
    const count = call.site.call(STRINGS.countPieces, span(call.args[0] as TextValue));
    return choose(call.site, call.returns, count.lt(0), call.fallback, () => emit(call, count));
  };
}

/** A plain list is its elements, with a separator between them, inside two bytes at each end. */
function asSeparated(site: Site, list: TextValue): [text: TextValue, separator: TextValue] {
  return [slice(site, list, 2, list.length.sub(2)), constantValue(site, VARCHAR, '","') as TextValue];
}

function emitElement({ site, code, args }: Emission, count: I32): Value {
  const [list, { value: place }] = args as [TextValue, IntegerValue];
  const isAbsent = place
    .eq(0)
    .or(place.gt(count.toI64()))
    .or(place.lt(i64(0).sub(count.toI64())));
  return unlessNull(site, VARCHAR, isAbsent, () => {
    const [inner, between] = asSeparated(site, list);
    const field = site.call(STRINGS.findField, [...span(inner), ...span(between), place]);
    return textValue(
      VARCHAR,
      code.let(inner.address.add(field.toI32())),
      code.let(field.shrU(32).toI32()),
      list.stable,
    );
  });
}

/** These must be listed before the overloads for any JSON, with which they tie. */
export const splittingFunctions: readonly ScalarFunction[] = [
  { ...toList(['string_split', 'str_split', 'split'], [VARCHAR, VARCHAR], splitAsDuckDb), emit: emitSplit },
  { ...toList(['string_to_array'], [VARCHAR, VARCHAR], splitAsPostgres), emit: emitSplit },
  {
    ...toList(['regexp_split_to_array', 'string_split_regex'], [VARCHAR, VARCHAR, VARCHAR], splitByRegex),
    emit: emitSplitByRegex,
  },
  {
    ...plain(['regexp_match'], takes([VARCHAR, VARCHAR, VARCHAR], TEXT_LIST, 2), matchedGroups),
    emit: (call) => unscreened(call, 2),
  },
  {
    ...plain(['regexp_extract_all'], takes([VARCHAR, VARCHAR, BIGINT, VARCHAR], TEXT_LIST, 2), extractAll),
    emit: emitExtractAll,
  },
  {
    names: ['array_length', 'cardinality', 'len', 'length'],
    signature: onList([], BIGINT),
    emit: onPlainList(({ site }, count) => countValue(site, count)),
    evaluate: () => (json: string) => BigInt(textsOf(json).length),
  },
  {
    names: ['list_extract', 'element_at'],
    signature: onList([BIGINT], VARCHAR),
    emit: onPlainList(emitElement),
    evaluate: () => (json: string, place: bigint) =>
      place === 0n ? null : (textsOf(json).at(Number(place > 0n ? place - 1n : place)) ?? null),
  },
];

/** A BLOB of a slot for each piece. */
function locatePieces(site: Site, count: I32, text: TextValue, separator: TextValue): Value {
  site.failIf(count.gtU(MAX_PIECES), 'LIMIT_EXCEEDED', 'the text has too many pieces');
  const bytes = site.code.let(count.mul(SLOT.bytes));
  const slots = site.allocate(bytes);
  site.call(STRINGS.locatePieces, [slots, count, ...span(text), ...span(separator)]);
  return textValue(BLOB, slots, bytes);
}

/** Counting generates the slots, and each item is then read from them. */
function seriesOfSlots(generate: (call: Emission) => Value): TableFunction['series'] {
  const slotsOf = (call: Emission): TextValue => call.code.remember(call, () => generate(call) as TextValue);
  return {
    count: (call) => slotsOf(call).length.divU(SLOT.bytes).toI64U(),
    at: (call, index) =>
      loadSlot(call.site, call.code.let(slotsOf(call).address.add(index.toI32().mul(SLOT.bytes))), 0, VARCHAR),
  };
}

function slotsOfList({ site, args }: Emission): Value {
  const list = args[0] as TextValue;
  const count = site.call(STRINGS.countPieces, span(list));
  const slow = (): Value => callHost(site, { kind: 'table', name: 'unnest', overload: 0, item: VARCHAR }, args, BLOB);
  return choose(site, BLOB, count.lt(0), slow, () => locatePieces(site, count, ...asSeparated(site, list)));
}

function slotsOfText({ site, code, args }: Emission): Value {
  const [text, separator] = args as readonly TextValue[];
  const separators = site.call(STRINGS.countMatches, [...span(text), ...span(separator)]);
  return locatePieces(site, code.let(separators.add(text.length.ne(0))), text, separator);
}

function slotsOfSplit(call: Emission): Value {
  constantRegex(call, searching, 2);
  return callHost(
    call.site,
    { kind: 'table', name: 'regexp_split_to_table', overload: 0, item: VARCHAR },
    call.args,
    BLOB,
  );
}

/** This `unnest` must be its name's first overload, both to win ties and for `slotsOfList` to find it. */
export const splittingTables: readonly TableFunction[] = [
  { names: ['unnest'], signature: onList([], VARCHAR), series: seriesOfSlots(slotsOfList), expand: () => textsOf },
  { names: ['string_to_table'], signature: takes([VARCHAR, VARCHAR], VARCHAR), series: seriesOfSlots(slotsOfText) },
  {
    names: ['regexp_split_to_table'],
    signature: takes([VARCHAR, VARCHAR, VARCHAR], VARCHAR, 2),
    series: seriesOfSlots(slotsOfSplit),
    expand: () => splitByRegex,
  },
];
