import { BLOB, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import type { Site } from '../../codegen/site.js';
import { type TextValue, textValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { areLists } from '../lists/elements.js';
import { areObjects } from '../lists/json-arrays.js';
import { ANY, takes, takesMany } from '../signature.js';
import { asText } from './casts.js';
import { MAX_TEXT_LENGTH, TOO_LONG } from './limits.js';
import { meter, span } from './spans.js';

function checkedLength(site: Site, length: I64): I32 {
  const total = site.code.let(length);
  site.failIf(total.gt(MAX_TEXT_LENGTH), 'LIMIT_EXCEEDED', TOO_LONG);
  return site.code.let(total.toI32());
}

/** A part that is NULL adds nothing. */
export function join(site: Site, type: SqlType, parts: readonly TextValue[]): TextValue {
  const { code } = site;
  const lengths = parts.map(({ isNull, length }) => code.let(isNull.select(i32(0), length)));
  const length = checkedLength(
    site,
    lengths.reduce((sum, part) => sum.add(part.toI64U()), i64(0)),
  );
  meter(site, length);
  const address = site.allocate(length);
  let cursor = address;
  for (const [index, part] of parts.entries()) {
    site.copyBytes(cursor, part.address, lengths[index]);
    cursor = code.let(cursor.add(lengths[index]));
  }
  return textValue(type, address, length);
}

const operators: readonly ScalarFunction[] = [
  {
    names: ['||'],
    signature: (args) =>
      areObjects(args) || args.some(({ type }) => type.kind === 'blob' || type.kind === 'list')
        ? undefined
        : takes([ANY, ANY], VARCHAR)(args),
    emit: ({ site, args }) =>
      join(
        site,
        VARCHAR,
        args.map((value) => asText(site, value)),
      ),
  },
  {
    names: ['||'],
    signature: takes([BLOB, BLOB], BLOB),
    emit: ({ site, args }) => join(site, BLOB, args as TextValue[]),
  },
];

const concat: ScalarFunction = {
  names: ['concat'],
  signature: (args) => (areLists(args) ? undefined : takesMany([ANY], VARCHAR)(args)),
  strict: false,
  emit: ({ site, args }) =>
    join(
      site,
      VARCHAR,
      args.map((value) => asText(site, value)),
    ),
};

const concatWithSeparator: ScalarFunction = {
  names: ['concat_ws'],
  signature: takesMany([VARCHAR, ANY], VARCHAR),
  strict: false,
  emit: ({ site, code, args: [separator, ...values] }) => {
    const parts: TextValue[] = [];
    let isFirst = i32(1);
    for (const text of values.map((value) => asText(site, value))) {
      parts.push({ ...(separator as TextValue), isNull: isFirst.or(text.isNull) }, text);
      isFirst = code.let(isFirst.and(text.isNull));
    }
    return { ...join(site, VARCHAR, parts), isNull: separator.isNull };
  },
};

const replace: ScalarFunction = {
  names: ['replace'],
  signature: takes([VARCHAR, VARCHAR, VARCHAR], VARCHAR),
  emit: ({ site, args }) => {
    const [text, needle, replacement] = args as readonly TextValue[];
    const count = site.call(STRINGS.countMatches, [...span(text), ...span(needle)]);
    const write = (): TextValue => {
      const growth = replacement.length.sub(needle.length).toI64().mul(count.toI64());
      const length = checkedLength(site, text.length.toI64U().add(growth));
      const target = site.allocate(length);
      site.call(STRINGS.writeReplaced, [target, count, ...span(text), ...span(needle), ...span(replacement)]);
      return textValue(VARCHAR, target, length);
    };
    return choose(site, VARCHAR, count.eq(0), () => textValue(VARCHAR, text.address, text.length), write);
  },
};

export const concatenations: readonly ScalarFunction[] = [...operators, concat, concatWithSeparator, replace];
