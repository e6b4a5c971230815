import {
  choose,
  coalesce,
  compare,
  FALSE,
  integerLiteral,
  isNull,
  not,
  passThrough,
  referenceTo,
  TRUE,
} from '../../../planner/construct.js';
import type { Column, Expression, Literal, SortKey } from '../../../planner/expression.js';
import type { Plan, SortNode } from '../../../planner/plan.js';
import { formatDatum } from '../../../planner/values/format.js';
import { columnReader } from '../../columns/reader.js';
import type { Sink } from '../../contracts/sink.js';
import { compile } from '../codegen/expression.js';
import type { IntegerValue } from '../codegen/value.js';
import type { OperatorContext } from '../operators/context.js';
import { writeRows } from '../operators/result.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { SYNTHETIC } from '../running-plan.js';
import { operate } from './calls.js';
import { bytesOf, filter, project, ROW_NUMBER, rowsOf, SpilledRows, stretches } from './spilled-rows.js';

const MAX_RANGES = 64;
const SAMPLES_PER_RANGE = 32;

export async function spillSort(node: SortNode, context: OperatorContext): Promise<Pipeline[]> {
  return (await sortOnDisk(node, context.plan.neededColumns(node), context)).openLast();
}

/**
 * Writes the input to a file, splits it into ranges at keys from a sample, and sorts a few ranges at a time. A row's
 * number is its last key for the split, so that even rows whose keys are all equal spread out, in their own order.
 */
export async function sortOnDisk(
  node: SortNode,
  columns: readonly Column[],
  context: OperatorContext,
): Promise<SpilledRows> {
  const { fallback } = context;
  const output = new SpilledRows(context, columns);
  const computed = node.keys.map(({ expression }) => ({
    expression,
    column:
      columns.find(({ id }) => expression.kind === 'column' && expression.id === id) ??
      context.plan.newColumn(expression.type),
  }));
  const outputs = [...columns.map(passThrough), ...computed.filter(({ column }) => !columns.includes(column))];
  const stored = outputs.map(({ column }) => column);
  const keys = node.keys.map((key, index) => ({ ...key, expression: referenceTo(computed[index].column) }));
  const unsorted = await new SpilledRows(context, stored).append(project(node.input, outputs));

  const limit = fallback.pieceBytes(node, bytesOf(unsorted.chunks));
  const splitKeys = [...keys, { expression: referenceTo(ROW_NUMBER), descending: false, nullsFirst: false }];
  const splitColumns = [...computed.map(({ column }) => column), ROW_NUMBER];
  const wanted = Math.min(MAX_RANGES, Math.ceil((2 * bytesOf(unsorted.chunks)) / limit) + 1);
  const splitters = await chooseSplitters(context, node, unsorted, splitKeys, splitColumns, wanted);
  const range = rangeOfRow(splitKeys, splitters, 0, splitters.length);
  const ranges = await new SpilledRows(context, stored).append(unsorted.plan(undefined, [...stored, ROW_NUMBER]), {
    count: splitters.length + 2,
    of: (site, pipeline) => (compile(site, range, pipeline.columns) as IntegerValue).value.toI32(),
  });
  unsorted.release();

  for (const piece of stretches(ranges.buckets(splitters.length + 1), bytesOf, limit)) {
    const left = node.limit === undefined ? undefined : node.limit - rowsOf(output.chunks);
    if (left === 0) break;
    await output.append(
      fallback.pieceOf(node, { kind: 'sort', id: SYNTHETIC, input: ranges.plan(piece.flat()), keys, limit: left }),
    );
  }
  ranges.release();
  return output;
}

/** The keys, in order, at which the rows split into about `count` ranges of equal size. */
async function chooseSplitters(
  context: OperatorContext,
  node: SortNode,
  rows: SpilledRows,
  keys: readonly SortKey[],
  columns: readonly Column[],
  count: number,
): Promise<Literal[][]> {
  // With long rows the sample is smaller, so that it fits in memory.
  const bytes = bytesOf(rows.chunks);
  const spacing = Math.max(
    rowsOf(rows.chunks) / (count * SAMPLES_PER_RANGE),
    bytes / context.fallback.pieceBytes(node, bytes),
  );
  // An odd stride does not fall in step with the short cycles that data often has.
  const stride = 2 * Math.floor(spacing / 2) + 1;
  const remainder = operate(context, referenceTo(ROW_NUMBER), '%', integerLiteral(stride));
  const input = filter(rows.plan(undefined, columns), compare('=', remainder, integerLiteral(0)));
  const sample = await readLiterals(
    context,
    context.fallback.pieceOf(node, { kind: 'sort', id: SYNTHETIC, input, keys }),
    columns,
  );
  const step = Math.ceil(sample.length / count);
  return sample.filter((_, index) => index > 0 && index % step === 0);
}

/** Adds each row to `literals`. */
export function literalSink(columns: readonly Column[], literals: Literal[][]): Sink<Literal[][]> {
  return {
    encoder: {
      local: ({ heap }) => ({
        encode: (batch) => {
          const readers = columns.map(({ type }, index) => columnReader(heap, type, batch.columns[index]));
          const literalOf = (row: number, index: number): Literal => {
            const [{ type }, datum] = [columns[index], readers[index](row)];
            return { kind: 'literal', type, value: datum === null ? null : formatDatum(datum, type) };
          };
          return {
            part: Array.from({ length: batch.rowCount }, (_, row) => columns.map((_, index) => literalOf(row, index))),
          };
        },
      }),
    },
    batchRows: 1024,
    write: (part) => void literals.push(...part),
    commit: () => {},
    abort: () => {},
  };
}

export async function readLiterals(
  context: OperatorContext,
  plan: Plan,
  columns: readonly Column[],
): Promise<Literal[][]> {
  const literals: Literal[][] = [];
  const sink = literalSink(columns, literals);
  context.plan.add({ plan, outputs: columns });
  await context.execution.memory.borrow(async () => writeRows(await context.open(plan), columns, sink));
  return literals;
}

/** A binary search among the splitters from `first` up to `end`, as nested CASEs. */
export function rangeOfRow(
  keys: readonly SortKey[],
  splitters: readonly Literal[][],
  first: number,
  end: number,
): Expression {
  if (first === end) return integerLiteral(first);
  const middle = (first + end) >>> 1;
  return choose(
    sortsBefore(keys, splitters[middle]),
    rangeOfRow(keys, splitters, first, middle),
    rangeOfRow(keys, splitters, middle + 1, end),
  );
}

function sortsBefore(keys: readonly SortKey[], splitter: readonly Literal[]): Expression {
  return keys.reduceRight<Expression>((onTie, { expression, descending, nullsFirst }, index) => {
    const literal = splitter[index];
    const nullGoesFirst = nullsFirst ? TRUE : FALSE;
    if (literal.value === null) return choose(isNull(expression), onTie, not(nullGoesFirst));
    const isBefore = coalesce(compare(descending ? '>' : '<', expression, literal), nullGoesFirst);
    return choose(compare('=', expression, literal), onTie, isBefore);
  }, FALSE);
}
