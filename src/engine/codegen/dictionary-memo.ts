import { type I32, i32, TRUE } from '../../wasm/terms.js';
import { asBoolean } from './logic.js';
import { type RowField, RowFormat } from './row-format.js';
import type { Site } from './site.js';
import { type BooleanValue, booleanValue, isNullable, shapeOf, type TextValue, type Value } from './value.js';

const KNOWN = 4;
/** Each thread has a table of results, and a copy of the short texts among them. */
const MAX_ENTRIES = 16_384;
const MAX_KEPT_BYTES = 256;

type Coded = NonNullable<TextValue['coded']>;

/**
 * A predicate on one dictionary-coded value, computed once for each code that a thread meets. Only codes that occur
 * are tried, so an entry that would raise an error raises it for the same rows as without the table.
 */
export function memoizeByCode(site: Site, text: TextValue, coded: Coded, predicate: () => Value): BooleanValue {
  const { code, state } = site;
  const { count } = coded.dictionary;
  const table = site.program.reserve(count + 1);
  const address = code.let(state.add(text.isNull.select(i32(count), coded.code)));
  const entry = code.variable(address.loadU8(table));
  let nullable = false;
  code.when(entry.eq(0), () => {
    const result = asBoolean(predicate());
    nullable = isNullable(result);
    code.set(entry, result.value.bitOr(result.isNull.shl(1)).bitOr(KNOWN));
    code.store('int8', address, entry, table);
  });
  return booleanValue(code.let(entry.bitAnd(1)), nullable ? code.let(entry.shrU(1).bitAnd(1)) : undefined);
}

export function suitsValueMemo({ dictionary }: Coded): boolean {
  return dictionary.count <= MAX_ENTRIES;
}

/** Like `memoizeByCode`, for a function with a result of any type. */
export function memoizeValueByCode(site: Site, text: TextValue, compute: () => Value): Value {
  const { code, state, program } = site;
  const { dictionary, code: entry } = text.coded as Coded;
  // Dictionaries of about one size share a layout of the state, and so the compiled code.
  const entries = 2 ** Math.ceil(Math.log2(dictionary.count + 1));
  const index = code.let(text.isNull.select(i32(entries - 1), entry));
  const flags = program.reserve(entries);
  let place!: { readonly field: RowField; readonly row: I32 };
  code.when(state.add(index).loadU8(flags).not(), () => {
    const value = compute();
    const format = new RowFormat(false);
    const field = format.add(shapeOf(value));
    const row = state.add(index.mul(format.width)).add(program.reserve(entries * format.width));
    const remember = (): void => {
      field.store(site, row, value, program.bump(program.scratchOwner));
      code.store('int8', state.add(index), TRUE, flags);
    };
    const isKept = value.form === 'text' && !value.stable ? value.length.leU(MAX_KEPT_BYTES) : TRUE;
    code.when(isKept, remember, () => field.store(site, row, value));
    place = { field, row };
  });
  return place.field.load(site, code.let(place.row));
}
