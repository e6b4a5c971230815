import type { Choices } from './choices.js';
import { DATES, TEXTS, TIMES } from './database.js';
import { isNested, nestedValue, SHAPES, typeOf } from './nested-values.js';
import { type Kind, quote, type Term, term } from './terms.js';

/*
 * Literals, operators and functions, used only where Quern's rules and DuckDB's agree and neither can raise an error.
 * docs/testing-sql.md lists what that leaves out.
 */

export type Operand = (kind: Kind) => Term;

const TYPE_NAMES = {
  integer: 'INTEGER',
  decimal: 'DECIMAL(4, 1)',
  double: 'DOUBLE',
  text: 'VARCHAR',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
  boolean: 'BOOLEAN',
};
export const PATTERNS = ['a%', '%', '%b%', '_', '%a', 'a_c', '_%_', '%é%', '%long%prefix%', '', '日_語'];

export function literal(random: Choices, kind: Kind): Term {
  if (isNested(kind)) {
    const value = random.decision(() => (random.chance(0.05) ? 'NULL' : nestedValue(random, SHAPES[kind], 3)));
    return term(kind, `CAST(${value} AS ${typeOf(SHAPES[kind])})`);
  }
  if (random.chance(0.05)) return term(kind, `CAST(NULL AS ${TYPE_NAMES[kind]})`, 3, kind === 'decimal' ? 1 : 0);
  switch (kind) {
    case 'integer': {
      const value = random.pick(['1', '0', '2', '3', '5', '7', '(-1)', '10', '127', '300', '2147483647', '4294967296']);
      return term(kind, value, value.length);
    }
    case 'decimal':
      return term(kind, random.pick(['1.5', '0.0', '(-2.5)', '2.00', '0.05', '999.99']), 3, 2);
    case 'double':
      return term(kind, `CAST('${random.pick(['1.5', '0', '-0.0', '0.1', '-2.5', '3'])}' AS DOUBLE)`, 1);
    case 'date':
      return term(kind, `DATE '${random.pick(DATES)}'`);
    case 'timestamp':
      return term(kind, `TIMESTAMP '${random.pick(DATES)} ${random.pick(TIMES)}'`);
    case 'boolean':
      return term(kind, random.pick(['TRUE', 'FALSE']));
    default:
      return term(kind, quote(random.pick(TEXTS)));
  }
}

/** `value`, or something like it with at most `digits` digits (3 or more) before the point. */
export function within(digits: number, value: Term): Term {
  if (value.digits <= digits) return value;
  if (value.kind === 'integer') return term('integer', `(${value.sql} % 1000)`, 3);
  const guarded = `CASE WHEN ${value.sql} BETWEEN -900 AND 900 THEN ${value.sql} END`;
  return value.kind === 'decimal' ? decimal(guarded, 3, value.scale) : term(value.kind, guarded, 3);
}

/** The engines type decimal results differently, so each is cast to a type that just holds it. */
export function decimal(sql: string, digits: number, scale: number) {
  return term('decimal', `CAST(${sql} AS DECIMAL(${digits + scale}, ${scale}))`, digits, scale);
}

/** The left operand of integer arithmetic, in a type that holds a result of `digits` digits. */
function widened({ sql }: Term, digits: number) {
  return digits <= 2 ? sql : `CAST(${sql} AS ${digits <= 9 ? 'INTEGER' : 'BIGINT'})`;
}

function integerFunction(random: Choices, operand: Operand): Term {
  const binary = (operator: string, limit: number, digitsOf: (left: number, right: number) => number) => {
    const [left, right] = [within(limit, operand('integer')), within(limit, operand('integer'))];
    const digits = digitsOf(left.digits, right.digits);
    const divisor = '/%'.includes(operator) ? `nullif(${right.sql}, 0)` : right.sql;
    return term('integer', `(${widened(left, digits)} ${operator} ${divisor})`, digits);
  };
  const unary = (name: string) => {
    const value = within(18, operand('integer'));
    return term('integer', `${name}(${widened(value, value.digits)})`, value.digits);
  };
  const moment = () => operand(random.pick(['date', 'timestamp'])).sql;
  return random.weighted(
    [4, () => binary(random.pick(['+', '-']), 17, (left, right) => Math.max(left, right) + 1)],
    [2, () => binary('*', 9, (left, right) => left + right)],
    [2, () => binary(random.pick(['/', '%']), 18, (left) => left)],
    [1, () => unary(random.pick(['abs', '-']))],
    [1, () => term('integer', `CAST(${within(8, operand('decimal')).sql} AS INTEGER)`, 9)],
    [1, () => term('integer', `TRY_CAST(${operand('integer').sql} AS SMALLINT)`, 5)],
    [1, () => term('integer', `CAST(${operand('boolean').sql} AS INTEGER)`, 1)],
    [1, () => term('integer', `length(${operand('text').sql})`, 8)],
    [1, () => term('integer', `strpos(${operand('text').sql}, ${operand('text').sql})`, 8)],
    [1, () => term('integer', `(${operand('date').sql} - ${operand('date').sql})`, 7)],
    [
      2,
      () =>
        term(
          'integer',
          `extract(${random.pick(['year', 'month', 'day', 'quarter', 'dow', 'doy', 'week', 'isodow'])} FROM ${moment()})::INTEGER`,
          4,
        ),
    ],
    [
      1,
      () => term('integer', `extract(${random.pick(['hour', 'minute'])} FROM ${operand('timestamp').sql})::INTEGER`, 2),
    ],
  );
}

function decimalFunction(random: Choices, operand: Operand): Term {
  const either = () => operand(random.pick(['decimal', 'decimal', 'integer']));
  const arithmetic = (operator: string, left: Term, right: Term, digits: number, scale: number) => {
    // DuckDB keeps the product of two 18-digit decimals in 18 digits, and fails if it needs more.
    const wide = digits + scale > 18 ? decimal(left.sql, Math.max(left.digits, 19 - left.scale), left.scale) : left;
    return decimal(`${wide.sql} ${operator} ${right.sql}`, digits, scale);
  };
  const rounded = (value: Term) => (value.scale > 4 ? decimal(value.sql, value.digits + 1, 2) : value);
  return random.oneOf(
    () => {
      const [left, right] = [within(22, operand('decimal')), within(22, either())];
      return arithmetic(
        random.pick(['+', '-']),
        left,
        right,
        Math.max(left.digits, right.digits) + 1,
        Math.max(left.scale, right.scale),
      );
    },
    () => {
      const [left, right] = [rounded(within(14, operand('decimal'))), rounded(within(8, either()))];
      return arithmetic('*', left, right, left.digits + right.digits, left.scale + right.scale);
    },
    () => {
      const value = within(22, either());
      return decimal(value.sql, value.digits + 1, random.integer(0, 4));
    },
    () => {
      const value = within(22, operand('decimal'));
      const roomy = decimal(value.sql, value.digits + 1, value.scale).sql;
      const call = random.pick([
        `abs(${roomy})`,
        `-${roomy}`,
        `floor(${roomy})`,
        `ceil(${roomy})`,
        `round(${roomy})`,
        `round(${roomy}, 1)`,
        `trunc(${roomy})`,
      ]);
      return decimal(call, value.digits + 1, value.scale);
    },
  );
}

function doubleFunction(random: Choices, operand: Operand): Term {
  const finite = () => within(20, operand('double')).sql;
  return random.oneOf(
    () => term('double', `CAST(${within(15, operand('integer')).sql} AS DOUBLE)`, 15),
    () => term('double', `CAST(${within(6, operand('decimal')).sql} AS DOUBLE)`, 6),
    () =>
      term(
        'double',
        `(${within(3, operand('double')).sql} ${random.pick(['+', '-'])} ${within(3, operand('double')).sql})`,
        4,
      ),
    () => term('double', `(${finite()} * ${random.pick(['2', '1.5', '(-3)'])})`, 21),
    () => term('double', `(${finite()} / nullif(${within(3, operand('integer')).sql} % 2, 0))`, 20),
    () => term('double', `sqrt(abs(${finite()}))`, 10),
    () => {
      const value = operand('double');
      return term('double', `${random.pick(['abs', '-', 'floor', 'ceil'])}(${value.sql})`, value.digits + 1);
    },
  );
}

function textFunction(random: Choices, operand: Operand) {
  const text = () => operand('text').sql;
  const count = () => random.pick([1, 0, 2, 3, 13]);
  return random.oneOf(
    () => `(${text()} || ${text()})`,
    () => `${random.pick(['upper', 'lower', 'trim', 'ltrim', 'rtrim', 'reverse', 'md5'])}(${text()})`,
    () => `substring(${text()}, ${count() + 1}${random.maybe(0.7, () => `, ${count()}`)})`,
    () => `${random.pick(['left', 'right'])}(${text()}, ${random.pick([1, 0, 2, -1, 20])})`,
    () => `concat(${text()}, ${operand(random.pick(['text', 'integer'])).sql})`,
    () => `concat_ws(',', ${text()}, ${text()})`,
    () => `replace(${text()}, ${text()}, ${quote(random.pick(['', 'x', 'éé']))})`,
    () => `${random.pick(['lpad', 'rpad'])}(${text()}, ${count()}, 'é-')`,
    () => `repeat(${text()}, ${random.integer(0, 3)})`,
    () => `split_part(${text()}, ${quote(random.pick([' ', 'a']))}, ${random.integer(1, 3)})`,
    () => `regexp_replace(${text()}, ${quote(random.pick(['a+', '[^a-z]', '^.']))}, '#'${random.pick(['', ", 'g'"])})`,
    () => `CAST(${operand(random.pick(['integer', 'date', 'timestamp', 'boolean'])).sql} AS VARCHAR)`,
    () => `strftime(${operand('timestamp').sql}, '%d.%m. %H:%M')`,
  );
}

function dateFunction(random: Choices, operand: Operand) {
  return random.oneOf(
    () => `(${operand('date').sql} ${random.pick(['+', '-'])} CAST(${within(4, operand('integer')).sql} AS INTEGER))`,
    () => `CAST(${operand('timestamp').sql} AS DATE)`,
    () => `CAST(date_trunc('${random.pick(['month', 'year', 'quarter', 'week'])}', ${operand('date').sql}) AS DATE)`,
    () => `last_day(${operand('date').sql})`,
  );
}

function timestampFunction(random: Choices, operand: Operand) {
  const interval = () => `INTERVAL '${random.pick([1, 13, 90])}' ${random.pick(['DAY', 'MONTH', 'HOUR', 'SECOND'])}`;
  return random.oneOf(
    () => `CAST(${operand('date').sql} AS TIMESTAMP)`,
    () =>
      `CAST(${operand(random.pick(['date', 'timestamp'])).sql} ${random.pick(['+', '-'])} ${interval()} AS TIMESTAMP)`,
    () =>
      `CAST(date_trunc('${random.pick(['day', 'month', 'hour', 'second'])}', ${operand('timestamp').sql}) AS TIMESTAMP)`,
  );
}

/** An operator or function that gives a flat value of `kind`, other than a boolean. */
export function scalarFunction(random: Choices, kind: Kind, operand: Operand): Term {
  switch (kind) {
    case 'integer':
      return integerFunction(random, operand);
    case 'decimal':
      return decimalFunction(random, operand);
    case 'double':
      return doubleFunction(random, operand);
    case 'date':
      return term(kind, dateFunction(random, operand));
    case 'timestamp':
      return term(kind, timestampFunction(random, operand));
    default:
      return term(kind, textFunction(random, operand));
  }
}
