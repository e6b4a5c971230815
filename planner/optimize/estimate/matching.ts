import type { ColumnId, Expression } from '../../expression.js';
import type { JoinKey, JoinType } from '../../plan.js';
import { asJoinKey } from '../extract-join-keys.js';
import { type ColumnEstimate, type Estimate, estimateExpression } from './estimate.js';
import { restrict } from './selectivity.js';

/** Data is rarely so regular that every row finds a match. */
const LEAST_UNMATCHED = 0.1;

export type KeyPair = readonly [ColumnEstimate, ColumnEstimate];

/** How the rows of two inputs match under a join's terms. */
export interface Matching {
  readonly keys: readonly JoinKey[];
  readonly pairs: readonly KeyPair[];
  /** The matches of an average left row. */
  readonly fanout: number;
  /** The share of left rows that have a match. */
  readonly matched: number;
}

export function matchRows(left: Estimate, right: Estimate, terms: readonly Expression[]): Matching {
  const columnsIn = (side: Estimate) => ({ has: (id: ColumnId): boolean => side.column(id) !== undefined });
  const keys: JoinKey[] = [];
  const others: Expression[] = [];
  for (const term of terms) {
    const key = asJoinKey(term, columnsIn(left), columnsIn(right));
    if (key) keys.push(key);
    else others.push(term);
  }
  const pairs = keys.map((key): KeyPair => [estimateExpression(key.left, left), estimateExpression(key.right, right)]);
  const residual = others.length === 0 ? 1 : restrict(others, sideBySide([left, right])).selectivity;
  const candidates = right.rows * keySelectivity(pairs);
  let keyed = 1;
  for (const [probe, build] of pairs) keyed *= passRate(build, right.rows, probe);
  keyed = Math.min(keyed, candidates);
  // A row whose key is present has this many chances to meet the rest of the condition.
  const chances = keyed > 0 ? candidates / keyed : 0;
  return { keys, pairs, fanout: candidates * residual, matched: keyed * (1 - (1 - residual) ** chances) };
}

/** The rows that a join gives for each left row. */
export function rowsPerLeftRow(type: JoinType, { fanout, matched }: Matching): number {
  switch (type) {
    case 'inner':
      return fanout;
    case 'semi':
      return matched;
    case 'anti':
      return Math.max(LEAST_UNMATCHED, 1 - matched);
    case 'mark':
      return 1;
    default:
      return Math.max(1, fanout + 1 - matched);
  }
}

/** The columns of several inputs together, for judging a term that reads them. */
export function sideBySide(inputs: readonly Estimate[]): Estimate {
  const column = (id: ColumnId): ColumnEstimate | undefined => {
    for (const input of inputs) {
      const found = input.column(id);
      if (found) return found;
    }
    return undefined;
  };
  return { rows: Math.max(...inputs.map(({ rows }) => rows)), work: 0, column };
}

/**
 * How many values two equated columns draw from together: the smaller domain is taken to lie in the larger.
 * A column without statistics is taken to refer to the other, as a foreign key does.
 */
function sharedDomain(a: ColumnEstimate, b: ColumnEstimate): number {
  const smaller = Math.min(a.domain, b.domain);
  return Math.max(a.isMeasured ? domainBeside(a, b) : smaller, b.isMeasured ? domainBeside(b, a) : smaller);
}

/**
 * A calendar spans far more days than the sales that refer to it, and people filter it to days that have sales. So where
 * a filter leaves few enough of a column's values, they are taken to lie within the other column's bounds.
 */
function domainBeside(column: ColumnEstimate, other: ColumnEstimate): number {
  const spanOf = ({ min = Number.NaN, max = Number.NaN }: ColumnEstimate): number => max - min + 1;
  const within = (column.domain * spanOf(other)) / spanOf(column);
  return within < column.domain && column.distinct <= within ? within : column.domain;
}

/** The share of the probe column's rows whose value is among those of the build side. */
export function passRate(build: ColumnEstimate, buildRows: number, probe: ColumnEstimate): number {
  return Math.min(
    1,
    Math.min(buildRows, build.isMeasured ? build.distinct : build.domain) / sharedDomain(build, probe),
  );
}

/**
 * The share of all pairs of rows whose keys are equal. Several keys between the same two tables are one composite key,
 * which has no more values than the smaller table has rows.
 */
export function keySelectivity(pairs: readonly KeyPair[]): number {
  let selectivity = 1;
  for (const [index, [a, b]] of pairs.entries()) {
    const isSibling = ([left, right]: KeyPair): boolean => left.origin === a.origin && right.origin === b.origin;
    selectivity *= (1 - a.nullFraction) * (1 - b.nullFraction);
    if (pairs.findIndex(isSibling) < index) continue;
    const domains = pairs.filter(isSibling).map(([left, right]) => sharedDomain(left, right));
    const combinations = domains.reduce((product, domain) => product * domain);
    selectivity /= Math.max(...domains, Math.min(combinations, a.origin.rows, b.origin.rows));
  }
  return selectivity;
}
