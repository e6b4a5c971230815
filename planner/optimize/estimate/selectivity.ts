import type { Call, ColumnId, Comparison, Expression } from '../../expression.js';
import { conjunctsOf } from '../../traverse.js';
import { isFloat, isInteger } from '../../types.js';
import { isIntegerBacked, parseDatum } from '../../values/index.js';
import { type ColumnEstimate, type Estimate, estimateExpression } from './estimate.js';

const UNKNOWN_TERM = 0.4;
const UNKNOWN_CLOSED_RANGE = 0.15;
/** How many days a DATE column without statistics is taken to cover. */
const ASSUMED_DAYS = 3650;
/** The least share that a term keeps when all that is known of its column is a guess. */
const LEAST_GUESS = 0.01;

export interface Restriction {
  /** The share of rows that the terms keep. */
  readonly selectivity: number;
  /** The columns that terms confine to some of their values, each with the share of rows that this keeps. */
  readonly confined: ReadonlyMap<ColumnId, { readonly column: ColumnEstimate; readonly selectivity: number }>;
}

interface Range {
  low: number;
  high: number;
  readonly column: ColumnEstimate;
  readonly isDate: boolean;
}

/** Terms count as independent, except that the bounds on one column make one range. */
export function restrict(terms: readonly Expression[], input: Estimate): Restriction {
  const confined = new Map<ColumnId, { column: ColumnEstimate; selectivity: number }>();
  const ranges = new Map<ColumnId, Range>();
  let selectivity = 1;
  const confine = (id: ColumnId, column: ColumnEstimate, share: number, values = column.domain * share): void => {
    const domain = Math.max(1, values);
    const narrowed = { ...column, domain, distinct: Math.min(column.distinct, domain), nullFraction: 0 };
    confined.set(id, { column: narrowed, selectivity: share });
  };
  for (const term of terms) {
    if (term.kind === 'compare' && addBound(term, input, ranges)) continue;
    const share = selectivityOf(term, input);
    selectivity *= share;
    const [operand, ...values] = listedValues(term);
    if (operand?.kind === 'column' && values.every(({ kind }) => kind === 'literal')) {
      const column = { ...estimateExpression(operand, input), ...boundsOf(values), isMeasured: true };
      confine(operand.id, column, share, values.length);
    }
  }
  for (const [id, range] of ranges) {
    const share = rangeSelectivity(range);
    selectivity *= share * (1 - range.column.nullFraction);
    const [min, max] = [
      Math.max(range.low, range.column.min ?? -Infinity),
      Math.min(range.high, range.column.max ?? Infinity),
    ];
    const bounds = Number.isFinite(max - min) && min <= max ? { min, max } : {};
    if (!confined.has(id)) confine(id, { ...range.column, ...bounds }, share);
  }
  return { selectivity, confined };
}

function boundsOf(literals: readonly Expression[]): { min?: number; max?: number } {
  const numbers = literals.flatMap((item) =>
    item.kind === 'literal' && item.value !== null && isInteger(item.type) ? Number(item.value) : [],
  );
  if (numbers.length === 0) return {};
  return { min: numbers.reduce((a, b) => Math.min(a, b)), max: numbers.reduce((a, b) => Math.max(a, b)) };
}

export function selectivityOf(term: Expression, input: Estimate): number {
  switch (term.kind) {
    case 'and':
      return restrict(conjunctsOf(term), input).selectivity;
    case 'or':
      return 1 - term.operands.reduce((missed, operand) => missed * (1 - selectivityOf(operand, input)), 1);
    case 'not':
      return Math.max(LEAST_GUESS, 1 - selectivityOf(term.operand, input));
    case 'in':
      return Math.min(1, term.list.length * shareOfOneValue(term.operand, input));
    case 'compare':
      return comparisonSelectivity(term, input);
    case 'call':
      return patternSelectivity(term, input) ?? UNKNOWN_TERM;
    default:
      return estimateExpression(term, input).trueFraction ?? UNKNOWN_TERM;
  }
}

/** The operand and the values of `=` and IN. */
function listedValues(term: Expression): readonly Expression[] {
  if (term.kind === 'in') return [term.operand, ...term.list];
  return term.kind === 'compare' && term.operator === '=' ? [term.left, term.right] : [];
}

function comparisonSelectivity(term: Comparison, input: Estimate): number {
  const { operator, left, right } = term;
  if (operator === '<' || operator === '<=' || operator === '>' || operator === '>=') {
    const ranges = new Map<ColumnId, Range>();
    return addBound(term, input, ranges) ? rangeSelectivity([...ranges.values()][0]) : UNKNOWN_TERM;
  }
  const equal = Math.min(shareOfOneValue(left, input), shareOfOneValue(right, input));
  return operator === '=' || operator === 'isNotDistinct' ? equal : Math.max(LEAST_GUESS, 1 - equal);
}

function shareOfOneValue(operand: Expression, input: Estimate): number {
  if (operand.kind === 'literal') return 1;
  const { domain, isMeasured, nullFraction } = estimateExpression(operand, input);
  // A table this small tends to be a list of names, each there once.
  if (isMeasured || domain <= 100) return (1 - nullFraction) / domain;
  return isInteger(operand.type) ? 0.01 : 0.1;
}

/** Each character that a pattern asks for makes a match rarer. */
function patternSelectivity({ name, args }: Call, input: Estimate): number | undefined {
  const [text, pattern] = args;
  if (!/^(i?like|contains|starts_with|ends_with)$/.test(name) || pattern?.kind !== 'literal') return undefined;
  const characters = (pattern.value ?? '').replace(/[%_]/g, '').length;
  if (characters === 0) return 1;
  return Math.max(Math.min(0.25, 0.6 ** characters), 1 / estimateExpression(text, input).domain, LEAST_GUESS);
}

/** Narrows its column's range if the term is a bound on one, and tells whether it is. */
function addBound({ operator, left, right }: Comparison, input: Estimate, ranges: Map<ColumnId, Range>): boolean {
  const isUpper = operator === '<' || operator === '<=';
  if (!isUpper && operator !== '>' && operator !== '>=') return false;
  if (left.kind !== 'column' || right.kind !== 'literal' || right.value === null) return false;
  if (!isIntegerBacked(right.type) && !isFloat(right.type)) return false;
  const value = Number(parseDatum(right.value, right.type));
  if (Number.isNaN(value)) return false;
  const column = estimateExpression(left, input);
  const range = ranges.get(left.id) ?? { low: -Infinity, high: Infinity, column, isDate: left.type.kind === 'date' };
  const excluded = operator.endsWith('=') || isFloat(right.type) ? 0 : Math.max(1, stepOf(column));
  if (isUpper) range.high = Math.min(range.high, value - excluded);
  else range.low = Math.max(range.low, value + excluded);
  ranges.set(left.id, range);
  return true;
}

/** The distance between neighbouring values. */
function stepOf({ min = 0, max = 0, domain }: ColumnEstimate): number {
  const step = (max - min) / Math.max(1, domain - 1);
  return Number.isFinite(step) ? step : 0;
}

function rangeSelectivity({ low, high, column, isDate }: Range): number {
  const { min = -Infinity, max = Infinity } = column;
  if (!Number.isFinite(max - min)) {
    if (!Number.isFinite(high - low)) return UNKNOWN_TERM;
    return isDate ? Math.max(LEAST_GUESS, Math.min(UNKNOWN_TERM, (high - low) / ASSUMED_DAYS)) : UNKNOWN_CLOSED_RANGE;
  }
  const step = stepOf(column) || 1;
  const share = (Math.min(high, max) - Math.max(low, min) + step) / (max - min + step);
  return Math.min(1, Math.max(share, column.isMeasured ? 1 / column.origin.rows : LEAST_GUESS));
}
