import type { Choices } from './choices.js';
import { freshName } from './joins.js';
import { INNER_DIGITS, MAP_KEYS } from './nested-values.js';
import { type Operand, within } from './scalars.js';
import { type Kind, quote, type Term, term } from './terms.js';

// Expressions that make nested values or take them apart. An integer inside one is always an INTEGER.

/** Writes a lambda's body, which gives a `kind` and may read its parameters. */
export type Body = (kind: Kind, parameters: readonly Term[]) => Term;

export function asElement(value: Term) {
  return value.kind === 'integer' ? `CAST(${within(INNER_DIGITS, value).sql} AS INTEGER)` : value.sql;
}

/** The values in an element of a list. */
export function partsOf(list: Kind, element: string) {
  if (list === 'points') return [term('double', `${element}.d`, 400), term('text', `${element}.t`)];
  return [list === 'integers' ? term('integer', element, INNER_DIGITS) : term('text', element)];
}

/** A list or a part of one of the kinds that have any: integers, text, floats and the nested kinds. */
export function nestedFunction(random: Choices, kind: Kind, operand: Operand, body: Body): Term {
  const value = (of: Kind) => `(${operand(of).sql})`;
  const element = (of: Kind) => asElement(operand(of));
  const place = () =>
    random.oneOf(
      () => random.pick(['1', '2', '-1', '0', '5']),
      () => `${value('integer')} % 4`,
    );
  const key = () =>
    random.oneOf(
      () => quote(random.pick(MAP_KEYS)),
      () => value('text'),
    );
  const withLambda = (name: string, list: Kind, write: (parameters: readonly Term[]) => string) => {
    const [item, index] = [freshName(random, 'x'), random.maybe(0.3, () => freshName(random, 'i'))];
    const parameters = [...partsOf(list, item), ...(index ? [term('integer', index, 5)] : [])];
    return `${name}(${value(list)}, lambda ${index ? `${item}, ${index}` : item}: ${write(parameters)})`;
  };
  const anyList = () => random.pick<Kind>(['integers', 'texts', 'points']);
  const ofList = (make: (part: (of: Kind) => string) => string) => [
    () => `[${random.several(1, 3, () => make(element)).join(', ')}]`,
    () => withLambda('list_transform', anyList(), (parameters) => make((of) => asElement(body(of, parameters)))),
    () => withLambda('list_filter', kind, (parameters) => body('boolean', parameters).sql),
    () => `${value(kind)}[${random.integer(1, 3)}:${random.pick([2, 3, -1])}]`,
    () => `list_concat(${value(kind)}, coalesce(${value(kind)}, []))`,
    () => `list_sort(${value(kind)}, '${random.pick(['ASC', 'DESC'])}', 'NULLS ${random.pick(['FIRST', 'LAST'])}')`,
  ];
  const ways: Partial<Record<Kind, (() => string)[]>> = {
    integer: [
      () => `${value('record')}.n`,
      () => `${value('integers')}[${place()}]`,
      () => `len(${value(anyList())})`,
      () => `CAST(cardinality(${value('lookup')}) AS INTEGER)`,
      () => `list_position(${value('texts')}, coalesce(${value('text')}, 'a'))`,
      () => `list_${random.pick(['min', 'max'])}(${value('integers')})`,
    ],
    text: [
      () => `${value('record')}.t`,
      () => `${value('texts')}[${place()}]`,
      () => `${value('points')}[${place()}].t`,
    ],
    double: [() => `${value('points')}[${place()}].d`],
    boolean: [
      () => `list_contains(${value('integers')}, ${element('integer')})`,
      () => `list_contains(${value('points')}, {d: ${value('double')}, t: ${value('text')}})`,
      () => `map_contains(${value('lookup')}, ${key()})`,
    ],
    integers: [
      ...ofList((part) => part('integer')),
      () => `${value('record')}.xs`,
      () => `${value('lookup')}[${key()}]`,
    ],
    texts: [...ofList((part) => part('text')), () => `map_keys(${value('lookup')})`],
    points: ofList((part) => `{d: ${part('double')}, t: ${part('text')}}`),
    record: [() => `{n: ${element('integer')}, t: ${value('text')}, xs: ${value('integers')}}`],
    lookup: [
      () => `MAP {'b': ${value('integers')}, 'a': ${value('integers')}}`,
      () => `map_concat(${value('lookup')}, ${value('lookup')})`,
    ],
  };
  return term(kind, random.oneOf(...ways[kind]), kind === 'double' ? 400 : INNER_DIGITS);
}
