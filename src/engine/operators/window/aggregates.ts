import type { FrameBound, WindowFrame } from '../../../../planner/expression.js';
import { isWholePartition } from '../../../../planner/frames.js';
import { FALSE, i32 } from '../../../wasm/terms.js';
import { RowFormat } from '../../codegen/row-format.js';
import { plainShape } from '../../codegen/value.js';
import { STATE } from '../../runtime/state.js';
import { CONTROL } from '../../runtime/task.js';
import type { Preparer } from './evaluator.js';
import { Fold } from './fold.js';
import { frameOf, usesPeers } from './frames.js';
import { isRankable, prepareQuantile } from './quantiles.js';
import { SegmentTree } from './segment-tree.js';
import { prepareTallied } from './tallied.js';

/** Up to this many rows are quicker to add one by one than through a tree. */
const SHORT_FRAME = 24;
/** Up to this many are quicker to collect again than to follow in a tally. */
const SHORT_TALLY = 4;

export const prepareAggregate: Preparer = async (rows, request) => {
  if (usesPeers(request.frame) && !isWholePartition(rows.node, request.frame)) await rows.findPeers();
  const { isLocal } = rows.execution.environment.functions.definition('aggregate', request.name, request.overload);
  if (isLocal) return prepareCollecting(rows, request);
  if (new Fold(rows, request).isMergeable) return prepareMerging(rows, request);
  if (isRankable(request)) return prepareQuantile(rows, request);
  const longest = Math.min(rows.longestPartition, longestFrame(request.frame));
  const rereads = longest > SHORT_TALLY && !isWholePartition(rows.node, request.frame);
  return (rereads ? await prepareTallied(rows, request) : undefined) ?? prepareCollecting(rows, request);
};

/** A frame that starts where the previous row's did only adds its new rows. Any other is put together from the tree. */
const prepareMerging: Preparer = async (rows, request) => {
  const { frame } = request;
  const fold = new Fold(rows, request);
  const tree = new SegmentTree(rows, fold);
  const longest = Math.min(rows.longestPartition, longestFrame(frame));
  // Such a frame is put together anew only once for each vector.
  const onlyGrows =
    isWholePartition(rows.node, frame) || (frame.start.kind === 'unboundedPreceding' && frame.exclude === 'noOthers');
  if (longest > (onlyGrows ? rows.execution.vectorRows : SHORT_FRAME)) await tree.build(longest);

  return (site) => {
    const { code, routine } = site;
    const state = fold.newState(site);
    const stretches = frameOf(site, rows, frame);
    if (stretches.length > 1) {
      fold.clear(state);
      for (const stretch of stretches) tree.add(site, state, stretch);
      return fold.finish(site, state);
    }
    const [{ start, end }] = stretches;
    const [heldStart, heldEnd] = [0, 1].map(() => routine.prologue.variable(i32(0)));
    code.when(start.ne(heldStart).or(end.ltU(heldEnd)), () => {
      fold.clear(state);
      code.set(heldStart, start);
      code.set(heldEnd, start);
    });
    tree.add(site, state, { start: heldEnd, end });
    code.set(heldEnd, end);
    return fold.finish(site, state);
  };
};

function longestFrame({ unit, start, end }: WindowFrame): number {
  const reach = (bound: FrameBound): number => {
    if (bound.kind === 'currentRow') return 0;
    if (!('offset' in bound) || bound.offset.kind !== 'literal') return Number.NaN;
    return Number(bound.offset.value) * (bound.kind === 'preceding' ? -1 : 1);
  };
  const length = unit === 'rows' ? reach(end) - reach(start) + 1 : Number.NaN;
  return Number.isNaN(length) ? Number.POSITIVE_INFINITY : length;
}

/** A function such as string_agg is given all of a frame's rows, once for each run of rows that share the frame. */
const prepareCollecting: Preparer = (rows, request) => {
  const fold = new Fold(rows, request);
  return (site) => {
    const { code, program, routine } = site;
    const format = new RowFormat();
    const [heldStart, heldEnd, holds] = [4, 4, 4].map((bytes) => format.reserve(bytes));
    const result = format.add(plainShape(request.returns));
    const held = code.let(site.slot(format.width));
    const stretches = frameOf(site, rows, request.frame);
    const [{ start, end }] = stretches;
    const isSame = held.loadI32(holds).and(held.loadI32(heldStart).eq(start)).and(held.loadI32(heldEnd).eq(end));
    // One vector of long frames can take minutes, too long for a cancelled query to wait.
    const isAbandoned = routine.word(STATE.control).loadI32(4 * CONTROL.abandoned);
    code.when(isAbandoned, () => code.return(i32(0)));
    code.when((stretches.length === 1 ? isSame : FALSE).not(), () => {
      const value = fold.compute(site, (add) => {
        for (const stretch of stretches) code.forRange(stretch.start, stretch.end, add);
      });
      result.store(site, held, value, program.bump(rows.execution.memory.text));
      code.store('int32', held, start, heldStart);
      code.store('int32', held, end, heldEnd);
      code.store('int32', held, i32(1), holds);
    });
    return result.load(site, held);
  };
};
