import type { SeededRandom } from '../support/seeded-random.js';
import { type Kind, quote } from './terms.js';

// The nested types that queries use, and random values of them with NULLs at every level.

export type Shape =
  | 'integer'
  | 'double'
  | 'text'
  | { readonly element: Shape }
  | { readonly fields: Readonly<Record<string, Shape>> }
  | { readonly value: Shape };

const INTEGERS = { element: 'integer' } as const;

/** A map's keys are text. No integer inside has more than `INNER_DIGITS`. */
export const SHAPES = {
  integers: INTEGERS,
  texts: { element: 'text' },
  record: { fields: { n: 'integer', t: 'text', xs: INTEGERS } },
  points: { element: { fields: { d: 'double', t: 'text' } } },
  lookup: { value: INTEGERS },
} satisfies Partial<Record<Kind, Shape>>;

export const INNER_DIGITS = 9;
export const MAP_KEYS = ['a', 'b', 'é', ''];

const LEAVES = {
  integer: { type: 'INTEGER', values: ['1', '0', '2', '9', '10', '-1', '256', '-999999999'] },
  double: { type: 'DOUBLE', values: ['1.5', '0', '-0.0', '-2.5', 'NaN'].map((value) => `'${value}'::DOUBLE`) },
  text: { type: 'VARCHAR', values: ['a', '', 'b', 'ab', 'é', '\x01', 'more than sixteen bytes'].map(quote) },
};

export function isNested(kind: Kind) {
  return kind in SHAPES;
}

export function typeOf(shape: Shape): string {
  if (typeof shape === 'string') return LEAVES[shape].type;
  if ('element' in shape) return `${typeOf(shape.element)}[]`;
  if ('value' in shape) return `MAP(VARCHAR, ${typeOf(shape.value)})`;
  return `STRUCT(${Object.entries(shape.fields).map(([name, field]) => `${name} ${typeOf(field)}`)})`;
}

/** A literal that needs a cast to have the shape's type. With few `choices` for a leaf, values are often equal. */
export function nestedValue(random: SeededRandom, shape: Shape, choices: number): string {
  const part = (inner: Shape) => (random.chance(0.15) ? 'NULL' : nestedValue(random, inner, choices));
  if (typeof shape === 'string') return random.pick(LEAVES[shape].values.slice(0, choices));
  const most = choices > 3 ? 4 : 2;
  if ('element' in shape) return `[${random.several(0, most, () => part(shape.element)).join(', ')}]`;
  if ('fields' in shape) return `{${Object.entries(shape.fields).map(([name, field]) => `${name}: ${part(field)}`)}}`;
  const keys = new Set(random.several(0, most, () => random.pick(MAP_KEYS.slice(0, choices))));
  return `MAP {${[...keys].map((key) => `${quote(key)}: ${part(shape.value)}`).join(', ')}}`;
}

/** One spelling for a nested value of either engine. */
export function spellNested(value, shape: Shape): string {
  if (value === null) return 'NULL';
  if (typeof shape === 'string') return shape === 'text' ? JSON.stringify(value) : String(Number(value));
  if ('element' in shape) return `[${(value.items ?? value).map((element) => spellNested(element, shape.element))}]`;
  if ('fields' in shape) {
    const fields = value.entries ?? value;
    return `(${Object.entries(shape.fields).map(([name, field]) => spellNested(fields[name], field))})`;
  }
  const entries = Array.isArray(value.entries)
    ? value.entries.map((entry) => [entry.key, entry.value])
    : value instanceof Map
      ? [...value]
      : Object.entries(value);
  return `{${entries.map(([key, item]) => `${key}=${spellNested(item, shape.value)}`)}}`;
}
