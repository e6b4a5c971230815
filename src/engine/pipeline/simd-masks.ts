import type { Comparison, Expression, InList } from '../../../planner/expression.js';
import { referencedColumns } from '../../../planner/traverse.js';
import { ENCODING_BYTES } from '../../columns/batch.js';
import { type LaneBytes, simd } from '../../wasm/simd.js';
import { type I32, i32, i64, type V128 } from '../../wasm/terms.js';
import { bindingOf, type Columns } from '../codegen/expression.js';
import { datumOf } from '../codegen/literal.js';
import type { Routine } from '../codegen/program.js';
import type { Site } from '../codegen/site.js';
import { ENCODING_RANGES, type NarrowEncoding } from '../codegen/storage.js';
import { formOf, overlap, type Range } from '../codegen/value.js';
import { type ColumnBound, columnBound } from './column-bounds.js';
import type { Condition } from './conditions.js';
import { dictionaryVerdicts } from './dictionary-verdicts.js';
import type { Pipeline, StoredColumn } from './pipeline.js';

export const BLOCK_ROWS = 16;
export const ALL_ROWS = 0xffff;
const MAX_LISTED_INTEGERS = 8;
const MAX_OPERANDS = 32;

/** Generates a bit for each of the sixteen rows from `row` on, set where a predicate is true. */
export type Mask = (site: Site, row: I32) => I32;

/** Turns the conditions that it can into masks. Bounds on one integer column become one test. */
export function masksOf(pipeline: Pipeline, conditions: readonly Condition[]): { masks: Mask[]; rest: Condition[] } {
  const ranges = new Map<StoredColumn, Range>();
  const masks: Mask[] = [];
  const rest: Condition[] = [];
  const firstCustom = conditions.find((condition) => 'addStep' in condition);
  for (const condition of conditions) {
    if ('expression' in condition) {
      const maker = new MaskMaker(pipeline, condition.columns);
      const bounded = maker.integerRange(columnBound(condition.expression));
      if (bounded) {
        const { column, range } = bounded;
        ranges.set(column, overlap(range, ranges.get(column) ?? range));
        continue;
      }
      const mask = maker.mask(condition.expression);
      if (mask) {
        masks.push(mask);
        continue;
      }
    }
    const test = 'blockTest' in condition ? condition.blockTest : undefined;
    const isUsed = test && (!test.replacesStep || condition === firstCustom);
    if (isUsed) masks.push(test.mask);
    if (!isUsed || !test.replacesStep) rest.push(condition);
  }
  return {
    masks: [...[...ranges].map(([column, range]) => unlessNull([column], rangeMask(column, range))), ...masks],
    rest,
  };
}

class MaskMaker {
  constructor(
    private readonly pipeline: Pipeline,
    private readonly columns: Columns,
  ) {}

  mask(expression: Expression): Mask | undefined {
    const coded = this.dictionaryMask(expression);
    if (coded) return coded;
    switch (expression.kind) {
      case 'and':
      case 'or': {
        if (expression.operands.length > MAX_OPERANDS) return undefined;
        const masks = expression.operands.map((operand) => this.mask(operand));
        return masks.every((mask) => mask !== undefined) ? combine(expression.kind, masks) : undefined;
      }
      case 'compare':
        return this.comparison(expression);
      case 'in':
        return this.inList(expression);
      case 'isNull': {
        const column = this.stored(expression.operand);
        return column && invert(validity(column));
      }
      case 'not': {
        const column = expression.operand.kind === 'isNull' ? this.stored(expression.operand.operand) : undefined;
        return column && validity(column);
      }
      default:
        return undefined;
    }
  }

  integerRange(bound: ColumnBound | undefined): { column: StoredColumn; range: Range } | undefined {
    const column = bound && this.integers(bound.column);
    if (!column) return undefined;
    const limits = limitsOf(column);
    const [min, max] = [bound.min, bound.max].map((datum) =>
      datum === undefined ? undefined : BigInt(datum as bigint),
    );
    return { column, range: { min: min ?? limits.min, max: max ?? limits.max } };
  }

  private stored(expression: Expression): StoredColumn | undefined {
    return expression.kind === 'column' ? this.pipeline.stored.get(bindingOf(this.columns, expression.id)) : undefined;
  }

  private integers(expression: Expression): StoredColumn | undefined {
    const column = formOf(expression.type) === 'integer' ? this.stored(expression) : undefined;
    return column && column.layout.encoding in ENCODING_RANGES ? column : undefined;
  }

  private comparison(comparison: Comparison): Mask | undefined {
    const isUnequal = comparison.operator === '<>';
    const bounded = this.integerRange(columnBound(isUnequal ? { ...comparison, operator: '=' } : comparison));
    if (!bounded) return this.columnComparison(comparison) ?? this.floatComparison(comparison);
    const mask = rangeMask(bounded.column, bounded.range);
    return unlessNull([bounded.column], isUnequal ? invert(mask) : mask);
  }

  private columnComparison({ operator, left, right }: Comparison): Mask | undefined {
    const [a, b] = [this.integers(left), this.integers(right)];
    if (!a || a.layout.encoding !== b?.layout.encoding) return undefined;
    const lane = laneOf(a);
    const signed = (site: Site, vector: V128): V128 =>
      a.layout.encoding[0] === 'u' ? simd.add(lane, vector, splat(site, lane, signBit(lane))) : vector;
    const greater = (x: StoredColumn, y: StoredColumn): Mask =>
      lanes([x, y], (site, [p, q]) => simd.greater(lane, signed(site, p), signed(site, q)));
    const equal = lanes([a, b], (_, [p, q]) => simd.equal(lane, p, q));
    const mask = byOperator(operator, greater(b, a), greater(a, b), equal);
    return mask && unlessNull([a, b], mask);
  }

  private floatComparison({ operator, left, right }: Comparison): Mask | undefined {
    const column = this.stored(left);
    const constant = right.kind === 'literal' ? datumOf(right) : undefined;
    if (column?.layout.encoding !== 'float64' || typeof constant !== 'number' || Number.isNaN(constant))
      return undefined;
    const limit = hoisted((routine) => simd.splatF64(routine.floatLiteral(constant)));
    const below = lanes([column], (site, [x]) => simd.lessF64(x, limit(site)));
    // NaN is not at most any number, and in SQL it is above them all.
    const above = invert(lanes([column], (site, [x]) => simd.lessOrEqualF64(x, limit(site))));
    const mask = byOperator(operator, below, above, invert(combine('or', [below, above])));
    return mask && unlessNull([column], mask);
  }

  private inList({ operand, list, type }: InList): Mask | undefined {
    if (list.length === 0 || list.length > MAX_LISTED_INTEGERS) return undefined;
    return this.mask({
      kind: 'or',
      type,
      operands: list.map((right) => ({ kind: 'compare', type, operator: '=', left: operand, right })),
    });
  }

  /** Any predicate on one column of 8-bit codes is a lookup in a table of verdicts, sixteen entries at a time. */
  private dictionaryMask(expression: Expression): Mask | undefined {
    const ids = [...referencedColumns(expression)];
    const column = ids.length === 1 ? this.pipeline.stored.get(bindingOf(this.columns, ids[0])) : undefined;
    const dictionary = column?.layout.encoding === 'uint8' ? column.layout.dictionary : undefined;
    const table = dictionary && dictionaryVerdicts(this.pipeline.program, expression, ids[0], dictionary);
    if (!column || !dictionary || table === undefined) return undefined;
    const found = lanes([column], (site, [codes]) => {
      let verdicts = simd.lookUp(site.state.loadV128(table), codes);
      for (let first = 16; first < dictionary.count; first += 16) {
        const indexes = simd.add(1, codes, splat(site, 1, BigInt(-first)));
        verdicts = simd.or(verdicts, simd.lookUp(site.state.loadV128(table + first), indexes));
      }
      return verdicts;
    });
    if (!column.layout.nullable) return found;
    const forNull: Mask = (site) => site.state.loadU8(table + 256).mul(0x101);
    return combine('or', [unlessNull([column], found), combine('and', [invert(validity(column)), forNull])]);
  }
}

function byOperator(operator: Comparison['operator'], below: Mask, above: Mask, equal: Mask): Mask | undefined {
  const masks = { '=': equal, '<>': invert(equal), '<': below, '>=': invert(below), '>': above, '<=': invert(above) };
  return operator === 'isDistinct' || operator === 'isNotDistinct' ? undefined : masks[operator];
}

export function laneOf(column: StoredColumn): LaneBytes {
  return ENCODING_BYTES[column.layout.encoding] as LaneBytes;
}

function limitsOf({ layout }: StoredColumn): Range {
  return ENCODING_RANGES[layout.encoding as NarrowEncoding];
}

function signBit(lane: LaneBytes): bigint {
  return 1n << BigInt(8 * lane - 1);
}

export function splat(site: Site, lane: LaneBytes, value: bigint): V128 {
  const { prologue } = site.routine;
  return prologue.remember(`splat ${lane} ${value}`, () => prologue.let(simd.splat(lane, i64(value))));
}

/** A vector that is made once in each call, before the loop. */
function hoisted(make: (routine: Routine) => V128): (site: Site) => V128 {
  return ({ routine }) => routine.prologue.remember(make, () => routine.prologue.let(make(routine)));
}

/** Shifts the range to the bottom of the signed numbers, where one comparison tests both its ends. */
function rangeMask(column: StoredColumn, range: Range): Mask {
  const { min, max } = overlap(range, limitsOf(column));
  if (min > max) return () => i32(0);
  const lane = laneOf(column);
  const shift = signBit(lane) - min;
  const [offset, limit] = [shift, max + shift].map((value) =>
    hoisted((routine) => simd.splat(lane, routine.integerLiteral(value))),
  );
  return invert(lanes([column], (site, [x]) => simd.greater(lane, simd.add(lane, x, offset(site)), limit(site))));
}

/** Applies a comparison to sixteen rows of columns of one width, and gathers a bit for each. */
function lanes(columns: readonly StoredColumn[], test: (site: Site, vectors: V128[]) => V128): Mask {
  const lane = laneOf(columns[0]);
  return (site, row) => {
    const { code, routine } = site;
    const starts = columns.map(({ buffers }) => code.let(routine.word(buffers).add(row.mul(lane))));
    const results = Array.from({ length: lane }, (_, part) =>
      test(
        site,
        starts.map((start) => code.let(start.loadV128(16 * part))),
      ),
    );
    if (lane === 8)
      return results.reduce((bits, result, part) => bits.bitOr(simd.bitmask(8, result).shl(2 * part)), i32(0));
    const [a, b, c, d] = results;
    if (lane === 4) return simd.bitmask(1, simd.narrow(2, simd.narrow(4, a, b), simd.narrow(4, c, d)));
    return simd.bitmask(1, lane === 2 ? simd.narrow(2, a, b) : a);
  };
}

function validity({ layout, buffers }: StoredColumn): Mask {
  if (!layout.nullable) return () => i32(ALL_ROWS);
  return (site, row) =>
    site.routine
      .word(buffers + 4)
      .add(row.shrU(3))
      .loadI32()
      .shrU(row.bitAnd(7));
}

function unlessNull(columns: readonly StoredColumn[], mask: Mask): Mask {
  return combine('and', [mask, ...columns.filter(({ layout }) => layout.nullable).map(validity)]);
}

function invert(mask: Mask): Mask {
  return (site, row) => mask(site, row).xor(ALL_ROWS);
}

function combine(kind: 'and' | 'or', masks: readonly Mask[]): Mask {
  return (site, row) =>
    masks.map((mask) => site.code.let(mask(site, row))).reduce((a, b) => (kind === 'and' ? a.bitAnd(b) : a.bitOr(b)));
}
