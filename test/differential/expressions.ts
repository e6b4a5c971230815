import type { Choices } from './choices.js';
import { nestedFunction } from './nested-functions.js';
import { isNested } from './nested-values.js';
import { existenceSubquery, query, scalarSubquery } from './queries.js';
import { literal, PATTERNS, scalarFunction } from './scalars.js';
import { anyOf, KINDS, type Kind, list, quote, type Scope, type Term, term } from './terms.js';

export const COMPARISONS = ['=', '<', '<=', '<>', '>', '>='];

export function expression(random: Choices, scope: Scope, kind: Kind, depth: number): Term {
  if (kind === 'boolean' && depth > 0) return term(kind, predicate(random, scope, depth));
  const operand = (operandKind = kind) => expression(random, scope, operandKind, depth - 1);
  const deeper = depth > 0 ? 1 : 0;
  return random.weighted(
    [6, () => leaf(random, scope, kind)],
    [isNested(kind) ? 0 : 5 * deeper, () => scalarFunction(random, kind, operand)],
    [nestedWeight(scope, kind) * deeper, () => overNested(random, scope, kind, depth)],
    [2 * deeper, () => conditional(random, scope, operand, depth)],
    [scope.nesting > 0 ? deeper : 0, () => scalarSubquery(random, inside(scope), kind)],
  );
}

function nestedWeight({ columns }: Scope, kind: Kind) {
  if (isNested(kind)) return 7;
  return ['integer', 'text', 'double', 'boolean'].includes(kind) && columns.some((column) => isNested(column.kind))
    ? 2
    : 0;
}

/** A lambda's body has no subquery, and no aggregate, which the columns of groups are. */
function overNested(random: Choices, scope: Scope, kind: Kind, depth: number) {
  const operand = (operandKind: Kind) => expression(random, scope, operandKind, depth - 1);
  return nestedFunction(random, kind, operand, (bodyKind, parameters) => {
    const columns = [...parameters, ...parameters, ...random.shuffled(inside(local(scope)).outer).slice(0, 2)];
    return expression(random, { ...local(scope), columns }, bodyKind, depth);
  });
}

/** The scope of a subquery. */
export function inside(scope: Scope): Scope {
  const plainColumns = scope.columns.filter(({ sql }) => /^[\w.]+$/.test(sql));
  return { ...scope, columns: [], outer: [...plainColumns, ...scope.outer], nesting: scope.nesting - 1 };
}

/** A kind that some column has, so that few expressions are constant. */
export function likelyKind(random: Choices, scope: Scope) {
  return scope.columns.length === 0 || random.chance(0.1) ? random.pick(KINDS) : random.pick(scope.columns).kind;
}

function leaf(random: Choices, scope: Scope, kind: Kind) {
  const columns = scope.columns.filter((column) => column.kind === kind);
  const outer = scope.outer.filter((column) => column.kind === kind);
  return random.weighted(
    [columns.length > 0 ? 8 : 0, () => random.pick(columns)],
    [outer.length > 0 ? 1.5 : 0, () => random.pick(outer)],
    [2, () => literal(random, kind)],
  );
}

function conditional(random: Choices, scope: Scope, operand: (kind?: Kind) => Term, depth: number) {
  const [first, second, third] = random.several(3, 3, () => operand());
  const condition = () => predicate(random, scope, depth - 1);
  const otherwise = random.pick([` ELSE ${second.sql}`, '']);
  const sql = random.oneOf(
    () => `${random.pick(['coalesce', 'nullif', 'greatest', 'least'])}(${list([first, second])})`,
    () => `coalesce(${list([first, second, third])})`,
    () => `CASE WHEN ${condition()} THEN ${first.sql}${otherwise} END`,
    () => `CASE WHEN ${condition()} THEN ${first.sql} WHEN ${condition()} THEN ${third.sql}${otherwise} END`,
    () =>
      `CASE ${operand('integer').sql} WHEN 1 THEN ${first.sql} WHEN ${operand('integer').sql} THEN ${third.sql}${otherwise} END`,
  );
  return anyOf([first, second, third], sql);
}

export function predicate(random: Choices, scope: Scope, depth: number): string {
  const value = (kind: Kind) => expression(random, scope, kind, depth - 1).sql;
  const inner = () => predicate(random, scope, depth - 1);
  const not = () => random.pick(['', 'NOT ']);
  const ofOneKind = (write: (kind: Kind) => string) => () => write(likelyKind(random, scope));
  const constants = (kind: Kind) => list(random.several(1, random.pick([3, 3, 12]), () => literal(random, kind)));
  const compared = ({ sql, kind }: Term) =>
    `${sql} ${random.pick([...COMPARISONS, '<>', '>='])} ${literal(random, kind).sql}`;
  const subquery = (kind: Kind) => query(random, inside(scope), [kind]).sql;
  const deeper = depth > 0 ? 1 : 0;
  const nested = scope.nesting > 0 ? deeper : 0;
  const sql = random.weighted(
    [5, () => compared(random.pick(scope.columns))],
    [4, ofOneKind((kind) => `${value(kind)} ${random.pick(COMPARISONS)} ${value(kind)}`)],
    [1, () => `${value('integer')} ${random.pick(COMPARISONS)} ${value(random.pick(['decimal', 'double']))}`],
    [0.3, () => `${value('date')} ${random.pick(COMPARISONS)} ${value('timestamp')}`],
    [2, ofOneKind((kind) => `${value(kind)} IS ${random.pick(['NOT ', ''])}NULL`)],
    [1, ofOneKind((kind) => `${value(kind)} IS ${not()}DISTINCT FROM ${value(kind)}`)],
    [1, ofOneKind((kind) => `${value(kind)} ${not()}BETWEEN ${value(kind)} AND ${value(kind)}`)],
    [
      2,
      ofOneKind(
        (kind) => `${value(kind)} ${not()}IN (${constants(kind)}${random.maybe(0.3, () => `, ${value(kind)}`)})`,
      ),
    ],
    [
      1,
      () =>
        `${value('text')} ${not()}${random.pick(['LIKE', 'LIKE', 'ILIKE'])} ${random.chance(0.2) ? `left(${value('text')}, 20)` : quote(random.pick(PATTERNS))}`,
    ],
    [0.5, () => `${random.pick(['starts_with', 'ends_with', 'contains'])}(${value('text')}, ${value('text')})`],
    [0.3, () => `regexp_matches(${value('text')}, ${quote(random.pick(['^a', 'b|é', '^.$', '[0-9]+']))})`],
    [0.5, () => leaf(random, scope, 'boolean').sql],
    [0.5 * nestedWeight(scope, 'boolean'), () => overNested(random, scope, 'boolean', Math.max(0, depth - 1)).sql],
    [6 * deeper, () => `${inner()} OR ${inner()}`],
    [2 * deeper, () => `${inner()} AND ${inner()}`],
    [0.5 * deeper, () => sharedFactor(inner(), inner(), inner())],
    [1.5 * deeper, () => `NOT ${inner()}`],
    [0.7 * deeper, () => `${inner()} IS ${not()}${random.pick(['TRUE', 'FALSE'])}`],
    [
      0.7 * nested,
      ofOneKind(
        (kind) =>
          `((${value('integer')}, ${value(kind)}) IN (${query(random, { ...inside(scope), outer: [] }, ['integer', kind]).sql})) IS TRUE`,
      ),
    ],
    [2.5 * nested, () => `${not()}EXISTS (${existenceSubquery(random, inside(scope))})`],
    [2 * nested, ofOneKind((kind) => `${value(kind)} ${not()}IN (${subquery(kind)})`)],
    [
      1.5 * nested,
      ofOneKind(
        (kind) => `${value(kind)} ${random.pick(COMPARISONS)} ${random.pick(['ANY', 'ALL'])} (${subquery(kind)})`,
      ),
    ],
  );
  return `(${sql})`;
}

/** A disjunction whose arms have a condition in common, which the optimizer takes out. */
function sharedFactor(shared: string, left: string, right: string) {
  return `(${shared} AND ${left}) OR (${right} AND ${shared})`;
}

/** Compares a column of one side with one of the other, mostly for equality. */
export function link(random: Choices, left: readonly Term[], right: readonly Term[]) {
  const candidates = random.chance(0.5) ? () => true : ({ sql }: Term) => /\.(id|k|c0)$/.test(sql);
  const from = random.pick([...left.filter(candidates), left[0]]);
  const partners = right.filter((column) => column.kind === from.kind && candidates(column));
  if (partners.length === 0) return `(${from.sql} IS NOT NULL)`;
  const operator = random.chance(0.25) ? random.pick([...COMPARISONS, 'IS NOT DISTINCT FROM']) : '=';
  return `(${from.sql} ${operator} ${random.pick(partners).sql})`;
}

/** A value of the current row, to group, sort or aggregate: never a constant, a subquery or an outer column. */
export function rowValue(random: Choices, scope: Scope): Term {
  const column = random.pick(scope.columns);
  const value = expression(random, local(scope), column.kind, random.pick([0, 0, 1, 2]));
  return scope.columns.some(({ sql }) => value.sql.includes(sql)) ? value : column;
}

export function local(scope: Scope): Scope {
  return { ...scope, outer: [], nesting: 0 };
}
