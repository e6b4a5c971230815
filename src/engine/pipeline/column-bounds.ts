import type { ColumnReference, ComparisonOperator, Expression } from '../../../planner/expression.js';
import { isNested, sameType } from '../../../planner/types.js';
import { compareDatums } from '../../../planner/values/compare.js';
import type { Datum } from '../../../planner/values/datum.js';
import { datumOf } from '../codegen/literal.js';
import { formOf } from '../codegen/value.js';

/** Inclusive bounds that a predicate puts on a column. For an integer column they say all that the predicate does. */
export interface ColumnBound {
  readonly column: ColumnReference;
  readonly min?: Datum;
  readonly max?: Datum;
  /** Only from `listBound`, whose bounds do not say all: the values that pass, as Datums of the column's type. */
  readonly values?: readonly Datum[];
}

const MIRRORED: Partial<Record<ComparisonOperator, ComparisonOperator>> = {
  '=': '=',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};

/** Reads a comparison of a column with a constant. Bounds on integers are bigints, whatever the column's width. */
export function columnBound(predicate: Expression): ColumnBound | undefined {
  if (predicate.kind !== 'compare' || !MIRRORED[predicate.operator]) return undefined;
  const isMirrored = predicate.left.kind === 'literal';
  const [column, literal] = isMirrored ? [predicate.right, predicate.left] : [predicate.left, predicate.right];
  const operator = isMirrored ? MIRRORED[predicate.operator] : predicate.operator;
  const datum = literal.kind === 'literal' ? datumOf(literal) : null;
  if (column.kind !== 'column' || datum === null) return undefined;
  const isInteger = formOf(column.type) === 'integer';
  const moved = (step: bigint): Datum => (isInteger ? BigInt(datum as bigint) + step : datum);
  if (operator === '=') return { column, min: moved(0n), max: moved(0n) };
  if (operator === '<' || operator === '<=') return { column, max: moved(operator === '<' ? -1n : 0n) };
  return { column, min: moved(operator === '>' ? 1n : 0n) };
}

/** Reads `column IN (constants)`, for a source to skip data by. */
export function listBound(predicate: Expression): ColumnBound | undefined {
  if (predicate.kind !== 'in' || predicate.operand.kind !== 'column' || isNested(predicate.operand.type))
    return undefined;
  const { operand: column, list } = predicate;
  const literals = list.flatMap((item) => (item.kind === 'literal' && sameType(item.type, column.type) ? item : []));
  if (literals.length < list.length) return undefined;
  const values = literals
    .map(datumOf)
    .filter((datum) => datum !== null)
    .sort(compareDatums);
  if (values.length === 0) return undefined;
  const asBound = (datum: Datum): Datum => (formOf(column.type) === 'integer' ? BigInt(datum as bigint) : datum);
  return { column, min: asBound(values[0]), max: asBound(values[values.length - 1]), values };
}
