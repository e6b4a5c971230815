import { type SqlType, VARCHAR } from '../../../../planner/types.js';
import { FALSE, type I32, TRUE } from '../../../wasm/terms.js';
import { anyNull, select } from '../../codegen/branches.js';
import { constantValue } from '../../codegen/literal.js';
import { GrowingBytes } from '../../codegen/nested/growing-bytes.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { materialize } from '../../codegen/nested/pack.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { Operand } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { ANY, type Resolver, takesMany } from '../signature.js';
import { asText } from '../text/casts.js';
import { MAX_TEXT_LENGTH, TOO_LONG } from '../text/limits.js';
import { meter } from '../text/spans.js';
import { onLists, takesList, valueAt } from './elements.js';

// Functions that make one text of a list's elements.

/** Joins the values, and the elements of those that are lists. NULLs are left out, unless there is a text for them. */
function join(site: Site, parts: readonly Operand[], separator: TextValue, isNull: I32, forNull?: Value): Value {
  const { code } = site;
  const output = new GrowingBytes(site);
  const isStarted = code.variable(FALSE);
  const append = ({ address, length }: TextValue): void => {
    meter(site, length);
    site.copyBytes(output.claim(length), address, length);
  };
  const add = (value: Value): void => {
    const own = asText(site, value);
    const text = (forNull ? select(site, VARCHAR, own.isNull, forNull, own) : own) as TextValue;
    code.when(text.isNull.not(), () => {
      code.when(isStarted, () => append(separator));
      append(text);
      code.set(isStarted, TRUE);
    });
  };
  code.when(isNull.not(), () => {
    for (const part of parts) {
      if (part.type.kind !== 'list') {
        add(materialize(site, part));
        continue;
      }
      const list = listView(site, part);
      forEachIndex(site, list.length, (index) => add(valueAt(site, list, index)));
    }
  });
  const { address, length } = output.finish();
  site.failIf(length.gtU(MAX_TEXT_LENGTH), 'LIMIT_EXCEEDED', TOO_LONG);
  return { ...textValue(VARCHAR, address, length), isNull };
}

/** The strings in a list of JSON lose their quotes, which the overload in `json-arrays.ts` sees to. */
function toText(others: readonly SqlType[], required: number): Resolver {
  return (args) => {
    const type = args[0]?.type;
    const isJson = type?.kind === 'json' || (type?.kind === 'list' && type.element.kind === 'json');
    return isJson ? undefined : takesList(others, () => VARCHAR, required)(args);
  };
}

const emitJoin: ScalarFunction['emitOnViews'] = ({ site, code, args }) => {
  const [list, separator = constantValue(site, VARCHAR, ','), forNull] = args;
  return join(site, [list], separator as TextValue, code.let(anyNull([list, separator])), forNull as Value | undefined);
};

export const listJoins: readonly ScalarFunction[] = [
  { names: ['array_to_string'], signature: toText([VARCHAR, VARCHAR], 1), strict: false, emitOnViews: emitJoin },
  { names: ['array_to_string_comma_default'], signature: toText([VARCHAR], 0), emitOnViews: emitJoin },
  {
    names: ['concat_ws'],
    signature: onLists(takesMany([VARCHAR, ANY], VARCHAR)),
    strict: false,
    emitOnViews: ({ site, args: [separator, ...parts] }) => join(site, parts, separator as TextValue, separator.isNull),
  },
];
