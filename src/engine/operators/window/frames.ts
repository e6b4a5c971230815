import { QuernError } from '../../../../planner/errors.js';
import type { Expression, FrameBound, WindowFrame } from '../../../../planner/expression.js';
import { isWholePartition } from '../../../../planner/frames.js';
import { inMicroseconds } from '../../../../planner/types.js';
import { type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { less } from '../../codegen/compare.js';
import type { Site } from '../../codegen/site.js';
import type { IntegerValue, Value } from '../../codegen/value.js';
import { ALL_ROWS, type RowSet } from './marks.js';
import type { SortedRows, Stretch } from './sorted-rows.js';

type OffsetBound = Extract<FrameBound, { readonly offset: Expression }>;

const BAD_OFFSET = "a frame's offset must not be NULL or negative";

/** More than a window can have rows, so that a distance cut to it finds the same row, and sums of it cannot overflow. */
const FAR = 2n ** 32n;

export function offsetsOf({ start, end }: WindowFrame): Expression[] {
  return [start, end].flatMap((bound) => ('offset' in bound ? bound.offset : []));
}

export function usesPeers({ unit, start, end, exclude }: WindowFrame): boolean {
  const isBounded = start.kind !== 'unboundedPreceding' || end.kind !== 'unboundedFollowing';
  return (unit !== 'rows' && isBounded) || exclude === 'group' || exclude === 'ties';
}

export function distanceOf({ code }: Site, { value, min, max }: IntegerValue): I64 {
  if (min >= -FAR && max <= FAR) return value;
  return code.let(value.gt(FAR).select(i64(FAR), value.lt(-FAR).select(i64(-FAR), value)));
}

/** The frame of the row in hand: one stretch, or those that its EXCLUDE leaves, in order. */
export function frameOf(site: Site, rows: SortedRows, frame: WindowFrame): Stretch[] {
  if (isWholePartition(rows.node, frame)) return [rows.partition(site)];
  const { code } = site;
  const start = edgeOf(site, rows, frame, 'start');
  const end = code.let(larger(edgeOf(site, rows, frame, 'end'), start));
  if (frame.exclude === 'noOthers') return [{ start, end }];

  const row = rows.current(site);
  const clip = (stretch: Stretch): Stretch => {
    const [from, to] = [stretch.start, stretch.end].map((edge) => code.let(smaller(larger(edge, start), end)));
    return { start: from, end: to };
  };
  const itself = clip({ start: row, end: row.add(1) });
  const excluded = frame.exclude === 'currentRow' ? itself : clip(rows.peers(site));
  return [{ start, end: excluded.start }, ...(frame.exclude === 'ties' ? [itself] : []), { start: excluded.end, end }];
}

/** How many of a frame's rows are in the set. */
export function countIn(site: Site, frame: readonly Stretch[], set: RowSet): I32 {
  const counts = frame.map(({ start, end }) => set.before(site, end).sub(set.before(site, start)));
  return site.code.let(counts.reduce((total, count) => total.add(count)));
}

export function larger(a: I32, b: I32): I32 {
  return a.gtU(b).select(a, b);
}

export function smaller(a: I32, b: I32): I32 {
  return a.ltU(b).select(a, b);
}

function edgeOf(site: Site, rows: SortedRows, frame: WindowFrame, side: keyof Stretch): I32 {
  const bound = frame[side];
  if ('offset' in bound) {
    if (frame.unit === 'range') return searchEdge(site, rows, bound, side);
    return countToEdge(site, rows, bound, side, frame.unit === 'rows' ? ALL_ROWS : rows.peerStarts);
  }
  if (bound.kind !== 'currentRow') return rows.partition(site)[bound.kind === 'unboundedPreceding' ? 'start' : 'end'];
  if (frame.unit !== 'rows') return rows.peers(site)[side];
  return site.code.let(rows.current(site).add(side === 'end' ? 1 : 0));
}

/** ROWS and GROUPS differ only in which rows start something to count. */
function countToEdge(site: Site, rows: SortedRows, bound: OffsetBound, side: keyof Stretch, starts: RowSet): I32 {
  const { code } = site;
  const row = rows.current(site);
  const offset = rows.valueAt(site, bound.offset, row) as IntegerValue;
  site.failIf(offset.min < 0n ? offset.isNull.or(offset.value.lt(0)) : offset.isNull, 'INVALID_VALUE', BAD_OFFSET);
  const partition = rows.partition(site);
  const [first, last] = [partition.start, partition.end].map((edge) => starts.before(site, edge).toI64U());
  const own = starts
    .before(site, row.add(1))
    .toI64U()
    .sub(side === 'start' ? 1 : 0);
  const distance = distanceOf(site, offset);
  const wanted = code.let(bound.kind === 'preceding' ? own.sub(distance) : own.add(distance));
  const number = wanted.lt(first).select(first, wanted.gt(last).select(last, wanted));
  return starts.row(site, code.let(number.toI32()));
}

/** Gallops on from the previous row's edge, which is seldom far, or else from the partition's start. */
function searchEdge(site: Site, rows: SortedRows, bound: OffsetBound, side: keyof Stretch): I32 {
  const { code, routine } = site;
  const [{ expression, descending, nullsFirst }] = rows.node.orderBy;
  if (inMicroseconds(expression.type).kind === 'time') {
    throw new QuernError('UNSUPPORTED', 'RANGE with an offset is not supported over TIME, which wraps at midnight', {
      hint: 'order by a TIMESTAMP',
    });
  }
  const row = rows.current(site);
  const [key, edge] = [expression, bound.offset].map((value) => rows.valueAt(site, value, row));
  const precedes = (a: Value, b: Value): I32 => (descending ? less(site, b, a) : less(site, a, b));
  const isBeforeEdge = (index: I32): I32 => {
    const other = rows.valueAt(site, expression, index);
    const isBefore = side === 'start' ? precedes(other, edge) : precedes(edge, other).not();
    return other.isNull.select(i32(nullsFirst ? 1 : 0), isBefore);
  };
  const low = routine.prologue.variable(i32(0));
  const search = (): void => {
    const isBackwards = bound.kind === 'preceding' ? precedes(key, edge) : precedes(edge, key);
    site.failIf(edge.isNull.or(isBackwards), 'INVALID_VALUE', BAD_OFFSET);
    const { start, end } = rows.partition(site);
    code.when(
      low.gtU(start).and(low.leU(end)),
      () => code.when(isBeforeEdge(low.sub(1)).not(), () => code.set(low, start)),
      () => code.set(low, start),
    );
    const [high, stride] = [code.variable(end), code.variable(i32(0))];
    code.while(low.ltU(high), () => {
      code.set(stride, smaller(stride, high.sub(low).shrU(1)));
      const probe = code.let(low.add(stride));
      code.when(
        isBeforeEdge(probe),
        () => code.set(low, probe.add(1)),
        () => code.set(high, probe),
      );
      code.set(stride, stride.mul(2).add(1));
    });
  };
  code.when(key.isNull, () => code.set(low, rows.peers(site)[side]), search);
  return code.let(low);
}
