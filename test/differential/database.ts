import { SeededRandom } from '../support/seeded-random.js';
import { isNested, nestedValue, SHAPES, typeOf } from './nested-values.js';
import { type Kind, quote, type Relation, term } from './terms.js';

export interface Table extends Relation {
  readonly definition: string;
  /** Each row as VALUES spells it. */
  readonly tuples: readonly string[];
}

interface ColumnType {
  readonly name: string;
  readonly kind: Kind;
  readonly digits?: number;
  readonly scale?: number;
  readonly value: (random: SeededRandom) => string;
}

export const TEXTS = [
  'a',
  '',
  'b',
  'ab',
  'A',
  'abc',
  ' a ',
  '12',
  '-7',
  'a%',
  'a_c',
  "it's",
  'é',
  'Éa',
  'ñandú',
  '日本語',
  '😀',
  '\uffee',
  'twelve bytes',
  'thirteen byte',
  'a long string with a shared prefix, first',
  'a long string with a shared prefix, second',
];
export const DATES = [
  '1970-01-01',
  '1969-12-31',
  '2000-02-29',
  '2000-03-31',
  '2023-01-31',
  '2024-12-30',
  '2021-01-03',
  '1900-03-01',
  '0500-06-15',
  '9000-12-31',
];
export const TIMES = ['00:00:00', '12:30:45', '23:59:59.999999', '06:07:08.5'];

const small = (random: SeededRandom) => String(random.integer(-2, 7));
const fixed = (random: SeededRandom, limit: number, scale: number) =>
  (random.integer(-limit, limit) / 10 ** scale).toFixed(scale);

/** Half of the values are small, so that columns of different types still meet in joins. */
function extreme(...values: string[]) {
  return (random: SeededRandom) => (random.chance(0.5) ? small(random) : random.pick(values));
}

function integerLimits(bits: bigint) {
  const limit = 1n << (bits - 1n);
  return extreme(...[-limit, 1n - limit, limit - 1n, limit - 2n, limit / 2n].map(String));
}

const TYPES_BY_KIND: readonly (readonly ColumnType[])[] = [
  [{ name: 'INTEGER', kind: 'integer', digits: 1, value: small }],
  [
    { name: 'INTEGER', kind: 'integer', digits: 3, value: (random) => String(random.integer(-20, 300)) },
    { name: 'BIGINT', kind: 'integer', digits: 1, value: small },
    { name: 'TINYINT', kind: 'integer', digits: 3, value: integerLimits(8n) },
    { name: 'SMALLINT', kind: 'integer', digits: 5, value: integerLimits(16n) },
    { name: 'INTEGER', kind: 'integer', digits: 10, value: integerLimits(32n) },
    { name: 'BIGINT', kind: 'integer', digits: 19, value: integerLimits(64n) },
    {
      name: 'BIGINT',
      kind: 'integer',
      digits: 16,
      value: extreme('9007199254740992', '9007199254740993', '4294967296', '4294967297'),
    },
  ],
  [
    { name: 'VARCHAR', kind: 'text', value: (random) => random.pick(TEXTS) },
    { name: 'VARCHAR', kind: 'text', value: (random) => random.pick(TEXTS.slice(0, 4)) },
    { name: 'VARCHAR', kind: 'text', value: (random) => random.pick(TEXTS).repeat(random.pick([1, 1, 2, 40])) },
  ],
  [
    { name: 'DECIMAL(4, 1)', kind: 'decimal', digits: 3, scale: 1, value: (random) => fixed(random, 30, 1) },
    { name: 'DECIMAL(15, 2)', kind: 'decimal', digits: 13, scale: 2, value: (random) => fixed(random, 1e6, 2) },
    {
      name: 'DECIMAL(18, 4)',
      kind: 'decimal',
      digits: 14,
      scale: 4,
      value: extreme('99999999999999.9999', '-99999999999999.9999', '0.0001', '-2.5'),
    },
    {
      name: 'DECIMAL(26, 4)',
      kind: 'decimal',
      digits: 22,
      scale: 4,
      value: extreme(`${'9'.repeat(22)}.9999`, '-1844674407370955.1616', '922337203685477.5808', '0.5'),
    },
  ],
  [
    {
      name: 'DOUBLE',
      kind: 'double',
      digits: 2,
      value: (random) => random.pick(['0', '-0.0', '0.1', '1.5', '-2.5', '3', fixed(random, 9999, 2)]),
    },
    {
      name: 'DOUBLE',
      kind: 'double',
      digits: 400,
      value: extreme('-0.0', '1.7e308', '-1e300', '5e-324', 'NaN', 'Infinity', '-Infinity'),
    },
  ],
  [
    { name: 'DATE', kind: 'date', value: (random) => random.pick(DATES) },
    { name: 'DATE', kind: 'date', value: (random) => `2000-0${random.integer(1, 3)}-${random.integer(20, 29)}` },
  ],
  [{ name: 'TIMESTAMP', kind: 'timestamp', value: (random) => `${random.pick(DATES)} ${random.pick(TIMES)}` }],
  [{ name: 'BOOLEAN', kind: 'boolean', value: (random) => random.pick(['true', 'false']) }],
];

const NESTED_TYPES = Object.entries(SHAPES).map(([kind, shape]) =>
  [3, 8].map(
    (choices): ColumnType => ({
      name: typeOf(shape),
      kind: kind as Kind,
      value: (random) => nestedValue(random, shape, choices),
    }),
  ),
);

/** Tables `a` to `e`. Each has a unique `id`, and a column `k` of small integers to join on. */
export function generateDatabase(seed: number): Table[] {
  const random = new SeededRandom(seed);
  const sizes = [
    random.integer(6, 9),
    random.integer(8, 20),
    random.integer(15, 40),
    random.pick([0, 1, 2, 5]),
    random.pick([3, 12, 70, 300, 2500]),
  ];
  return sizes.map((rows, index) => generateTable(random, 'abcde'[index], rows));
}

function generateTable(random: SeededRandom, name: string, rows: number): Table {
  const kinds = [
    TYPES_BY_KIND[0],
    ...random.several(3, 6, () => random.pick([...TYPES_BY_KIND, ...TYPES_BY_KIND.slice(1, 3)])),
    ...random.several(0, 3, () => random.pick(NESTED_TYPES)),
  ];
  const columns = kinds.map((types, index) => {
    const type = random.pick(types);
    const nullShare = random.pick([0, 0, 0, 0.1, 0.2, 0.2, 0.5, 0.1, 0, 0.1, index > 0 ? 1 : 0.1]);
    const skew = random.pick([0, 0, 0.8]);
    const frequent = type.value(random);
    const spell = (value: string) => (type.kind === 'integer' || isNested(type.kind) ? value : quote(value));
    return {
      term: term(type.kind, index === 0 ? 'k' : `${name}${index}`, type.digits, type.scale),
      type: nullShare === 0 && random.chance(0.5) ? `${type.name} NOT NULL` : type.name,
      value: () => (random.chance(nullShare) ? 'NULL' : spell(random.chance(skew) ? frequent : type.value(random))),
    };
  });
  const ids = Array.from({ length: rows }, (_, row) => row + 1);
  const definitions = columns.map((column) => `${column.term.sql} ${column.type}`).join(', ');
  return {
    sql: name,
    rows,
    key: ['id'],
    columns: [term('integer', 'id', 4), ...columns.map((column) => column.term)],
    definition: `id INTEGER${random.pick(['', ' PRIMARY KEY'])}, ${definitions}`,
    tuples: (random.chance(0.5) ? ids : random.shuffled(ids)).map(
      (id) => `(${id}, ${columns.map(({ value }) => value()).join(', ')})`,
    ),
  };
}

export function creationScript(tables: readonly Table[]) {
  const statements = tables.flatMap(({ sql, definition, tuples }) => [
    `CREATE OR REPLACE TABLE ${sql} (${definition});`,
    ...(tuples.length > 0 ? [`INSERT INTO ${sql} VALUES ${tuples.join(', ')};`] : []),
  ]);
  return statements.join('\n');
}
