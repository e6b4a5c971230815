import type { FunctionKind } from '../planner/catalog.js';
import * as types from '../planner/types.js';
import * as catalog from '../src/engine/functions/catalog.js';
import type { Overload } from '../src/engine/functions/definition.js';
import { FunctionRegistry } from '../src/engine/functions/registry.js';
import { PARTICULAR_CALLS, SYNTAX } from './function-arguments.js';

const { listOf, BIGINT, DOUBLE, VARCHAR } = types;

/** The columns from which calls are derived, in the order in which they are tried. Each may have a second of its type. */
const COLUMNS: readonly (readonly [name: string, type: types.SqlType, second?: string])[] = [
  ['i', BIGINT, 'i2'],
  ['x', DOUBLE, 'y'],
  ['s', VARCHAR, 's2'],
  ['t', types.TIMESTAMP, 't2'],
  ['l', listOf(BIGINT), 'l2'],
  ['lx', listOf(DOUBLE), 'ly'],
  ['k', types.INTEGER, 'g'],
  ['b', types.BOOLEAN],
  ['v', types.INTERVAL],
  ['j', types.JSON_TYPE, 'j2'],
  ['m', types.mapOf(VARCHAR, BIGINT)],
  ['d', types.DATE],
  ['tz', types.TIMESTAMPTZ],
  ['n', types.decimal(15, 2)],
  ['u', types.UBIGINT],
  ['h', types.HUGEINT],
  ['r', types.REAL],
  ['ns', types.TIMESTAMP_NS],
  ['clock', types.TIME],
  ['bytes', types.BLOB],
  ['st', types.structOf(['a', 'b'].map((name) => ({ name, type: BIGINT })))],
  ['e', { kind: 'enum', labels: ['low', 'middle', 'high'] }],
];

/** Columns whose types Parquet does not keep. */
export const CAST_COLUMNS: Readonly<Record<string, string>> = {
  h: 'h::HUGEINT',
  e: "(['low', 'middle', 'high'][k % 3 + 1])::ENUM('low', 'middle', 'high')",
};

/** The casts that are timed besides those to and from text. Others are built like one of these, or fail on the data. */
const CASTS =
  'i>k i>x i>n i>h i>u i>b k>i x>i y>n x>r r>x n>i n>x h>x u>i u>x b>k t>d t>clock t>tz t>ns d>t tz>d ns>t l>lx l>j st>j x>j jl>l';

const DEFINITIONS: Readonly<Record<FunctionKind, readonly Overload[]>> = {
  scalar: catalog.scalarFunctions,
  aggregate: catalog.aggregateFunctions,
  window: catalog.windowFunctions,
  table: catalog.tableFunctions,
};

export interface FunctionCall {
  readonly kind: FunctionKind;
  /** What `--queries` selects it by. */
  readonly name: string;
  readonly expression: string;
}

const registry = new FunctionRegistry();

/** The first columns, of the fewest, that a function takes as they are. */
function derivedCalls(kind: FunctionKind, name: string): string[] {
  const singles = COLUMNS.map((column) => [column]);
  const pairs = COLUMNS.flatMap((first) => COLUMNS.map((second) => [first, second]));
  const fitting = [...singles, ...pairs, []].find((columns) => {
    const signature = registry.resolve(
      kind,
      name,
      columns.map(([, type]) => ({ type })),
    );
    return signature?.parameters.every((parameter, index) => types.sameType(parameter, columns[index][1]));
  });
  if (!fitting) return [];
  const args = fitting.map(([column, , second = column], index) => (index > 0 ? second : column)).join(', ');
  // The planner chooses these forms of an aggregate by itself.
  if (name.startsWith('ordered_')) return [`${name.slice('ordered_'.length)}(${args} ORDER BY i2, id)`];
  if (name.startsWith('distinct_')) return [`${name.slice('distinct_'.length)}(DISTINCT ${args})`];
  return [`${name}(${args})`];
}

function callsOf(kind: FunctionKind, name: string): string[] {
  const particular = Object.entries(PARTICULAR_CALLS[kind]).find(([names]) => names.split(' ').includes(name));
  return particular?.[1].map((call) => call.replace(/\$(?!\.)/, name)) ?? derivedCalls(kind, name);
}

function castCalls(): string[] {
  const typeOf = new Map(COLUMNS.map(([name, type]) => [name, types.typeName(type)]));
  const spelled = COLUMNS.map(([name]) => name).filter((name) => !['s', 'k', 'lx'].includes(name));
  return [
    ...spelled.map((name) => `${name}::VARCHAR`),
    ...spelled.filter((name) => name !== 'e' && name !== 'bytes').map((name) => `${name}_text::${typeOf.get(name)}`),
    'y::VARCHAR',
    'y_text::DOUBLE',
    's::BLOB',
    ...CASTS.split(' ').map((cast) => cast.replace(/>(\w+)/, (_, target) => `::${typeOf.get(target)}`)),
  ];
}

/** The functions of the catalog, without their aliases. */
export function catalogNames(): { readonly kind: FunctionKind; readonly name: string }[] {
  return (Object.keys(DEFINITIONS) as FunctionKind[]).flatMap((kind) =>
    [...new Set(DEFINITIONS[kind].map(({ names }) => names[0]))].map((name) => ({ kind, name })),
  );
}

export function functionCalls(): FunctionCall[] {
  return [
    ...catalogNames().flatMap(({ kind, name }) =>
      callsOf(kind, name).map((expression) => ({ kind, name, expression })),
    ),
    ...Object.entries({ ...SYNTAX, cast: castCalls() }).flatMap(([name, calls]) =>
      calls.map((expression) => ({ kind: 'scalar' as const, name, expression })),
    ),
  ];
}

/** A query that gives the call's results as its column `result`. Aggregates and windows have a thousand groups. */
export function resultsOf({ kind, expression }: FunctionCall): string {
  switch (kind) {
    case 'scalar':
      return `SELECT ${expression} AS result FROM arguments`;
    case 'aggregate':
      return `SELECT ${expression} AS result FROM arguments GROUP BY g`;
    case 'window':
      return `SELECT ${expression} OVER (PARTITION BY g ORDER BY i2, id) AS result FROM arguments`;
    case 'table':
      return `SELECT result FROM arguments, ${expression} AS made (result)`;
  }
}

/**
 * Every part of every result counts towards the answer, so neither engine can leave work out. JSON is hashed as text,
 * since Quern would otherwise parse it, to hash equal documents alike.
 */
export function timedQuery(call: FunctionCall, resultType: string): string {
  const result = resultType.includes('JSON') ? `result::${resultType.replaceAll('JSON', 'VARCHAR')}` : 'result';
  return `SELECT bit_xor(hash(${result})) FROM (${resultsOf(call)})`;
}
