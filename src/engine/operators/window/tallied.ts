import { sameExpression } from '../../../../planner/expression-identity.js';
import { needsKey } from '../../../../planner/keys/key-type.js';
import { BIGINT, DOUBLE, someType } from '../../../../planner/types.js';
import { GROUPS } from '../../../wasm/compiled/groups.js';
import { EXACT_COUNT, RANKS, REGISTERS, SKETCH_BODY } from '../../../wasm/layouts/distinct-sketch.js';
import { type F64, f64, type I32 } from '../../../wasm/terms.js';
import { unlessNull } from '../../codegen/branches.js';
import { callScalar, constantsOf } from '../../codegen/invoke.js';
import type { Site } from '../../codegen/site.js';
import { type FloatValue, floatValue, integerValue, type Value } from '../../codegen/value.js';
import { sketchHash } from '../../functions/aggregates/distinct-sketch.js';
import { FROM_TALLIES, talliedRow } from '../../functions/aggregates/frequencies.js';
import { collectRows } from '../../functions/rows/rows.js';
import type { Evaluator, WindowRequest } from './evaluator.js';
import { Fold } from './fold.js';
import { type Change, FrameTally, PresentValues, threadBytes, ValueTree } from './frame-tally.js';
import { frameOf } from './frames.js';
import { withOwnScratch } from './own-scratch.js';
import type { SortedRows } from './sorted-rows.js';
import { numberValues } from './value-numbers.js';

// Aggregates whose result depends only on how often each value comes, over frames that run or move.

interface TallySite {
  readonly site: Site;
  readonly rows: SortedRows;
  readonly request: WindowRequest;
  readonly tally: FrameTally;
  /** Brings the tally to the frame of the row in hand. It is called once. */
  readonly follow: (onChange: (change: Change) => void) => void;
}

type Tallied = (at: TallySite) => Value;

/** A word of the thread's state that adds up the steps which it is given. */
function counterAt(site: Site): { readonly value: I32; add(step: I32): void } {
  const address = site.code.let(site.slot(4));
  return { value: address.loadI32(), add: (step) => site.code.store('int32', address, address.loadI32().add(step)) };
}

const distinctCount: Tallied = ({ site, follow }) => {
  const distinct = counterAt(site);
  follow(({ step, changesSet }) => distinct.add(changesSet.mul(step)));
  return integerValue(BIGINT, site.code.let(distinct.value.toI64U()));
};

/** Gives what the aggregate's own sketch of the frame would. */
const sketchedCount: Tallied = (at) => {
  const { site, rows, request, tally, follow } = at;
  if (tally.numbers.limit <= EXACT_COUNT) return distinctCount(at);
  const { code } = site;
  const distinct = counterAt(site);
  const sketch = threadBytes(site, SKETCH_BODY + REGISTERS + 4 * RANKS);
  const ranks = threadBytes(site, 4 * REGISTERS * RANKS);
  follow(({ row, step, changesSet }) =>
    code.when(changesSet, () => {
      distinct.add(step);
      site.call(GROUPS.countHash, [sketch, ranks, sketchHash(site, rows.valueAt(site, request.args[0], row)), step]);
    }),
  );
  const count = code.variable(distinct.value.toI64U());
  code.when(count.gt(EXACT_COUNT), () => code.set(count, site.call(GROUPS.countSketch, [sketch])));
  return integerValue(BIGINT, code.let(count));
};

/** A leaf has the count above the number, which is inverted if the least value wins a tie. */
const mode: Tallied = ({ site, rows, request, tally, follow }) => {
  const { code } = site;
  const inverted = constantsOf(request.args)[1] === true ? 0 : -1;
  const present = new PresentValues(site, tally.numbers);
  const tree = new ValueTree(site, tally.numbers, 1, ([parent], [{ value: left }], [{ value: right }]) =>
    parent.set(left.gtU(right).select(left, right)),
  );
  follow((change) => {
    const { number, count } = change;
    present.update(change);
    tree.update(number, ([leaf]) => leaf.set(count.toI64U().shl(32).bitOr(number.xor(inverted).toI64U())));
  });
  const best = code.let(tree.root[0].value);
  return unlessNull(site, request.returns, best.shrU(32).eq(0), () => {
    const value = rows.valueAt(site, request.args[0], present.rowOf(best.toI32().xor(inverted)));
    // As in a group, -0 counts as 0.
    return value.form === 'float' ? floatValue(value.type, code.let(value.value.add(0))) : value;
  });
};

/** With n rows, and c of each value, it is (n log n - the sum of c log c) / n. */
const entropy: Tallied = ({ site, tally, follow }) => {
  const { code } = site;
  const weigh = (count: I32): F64 => {
    const times = code.let(count.add(count.eq(0)).toI64U().toF64());
    return code.let(times.mul((callScalar(site, 'log2', [floatValue(DOUBLE, times)], DOUBLE) as FloatValue).value));
  };
  const total = counterAt(site);
  const tree = new ValueTree(site, tally.numbers, 1, ([parent], [left], [right]) =>
    parent.set(left.value.bitsToF64().add(right.value.bitsToF64()).bits()),
  );
  follow(({ number, count, step, changesSet }) => {
    total.add(step);
    code.when(changesSet.not(), () => tree.update(number, ([leaf]) => leaf.set(weigh(count).bits())));
  });
  const bits = weigh(total.value).sub(tree.root[0].value.bitsToF64()).div(total.value.toI64U().toF64());
  return floatValue(DOUBLE, code.let(total.value.eq(0).select(f64(0), bits)));
};

/** `distinct_sum` and its like merge the states of the plain aggregate, which has seen each value once. */
const distinctFold: Tallied = ({ site, rows, request, tally, follow }) => {
  const name = request.name.slice('distinct_'.length);
  const plain = site.program.environment.functions.resolve('aggregate', name, request.args);
  const fold = new Fold(rows, {
    ...request,
    name,
    overload: plain?.overload ?? 0,
    distinct: false,
    orderBy: undefined,
  });
  const text = site.routine.scratch;
  const tree = new ValueTree(site, tally.numbers, fold.cellCount, (parent, left, right) => {
    for (const [index, cell] of parent.entries()) cell.set(left[index].value);
    fold.addState(site, parent, right, text);
  });
  follow(({ row, number, count, changesSet }) =>
    site.code.when(changesSet, () =>
      tree.update(number, (leaf) => {
        fold.clear(leaf);
        site.code.when(count, () => fold.addRow(site, leaf, row, text));
      }),
    ),
  );
  return fold.finish(site, tree.root);
};

function followValues({ site, tally, follow }: TallySite): PresentValues {
  const present = new PresentValues(site, tally.numbers);
  follow((change) => present.update(change));
  return present;
}

/** `histogram` and its like take time for each distinct value, and not for each row. */
const fromCounts: Tallied = (at) => {
  const { site, rows, request, tally } = at;
  const present = followValues(at);
  return withOwnScratch(site, () => {
    const counted = collectRows(site, (add) =>
      present.visit((number, row) => {
        const value = rows.valueAt(site, request.args[0], row);
        add(talliedRow(site, value, tally.countOf(number), value));
      }),
    );
    return FROM_TALLIES[request.name](site, counted, {
      constants: constantsOf(request.args),
      returns: request.returns,
    });
  });
};

/** Any other aggregate with DISTINCT is given one row for each value. */
const fromValues: Tallied = (at) => {
  const present = followValues(at);
  return new Fold(at.rows, at.request).compute(at.site, (add) => present.visit((_, row) => add(row)));
};

const BY_NAME: Readonly<Record<string, Tallied>> = {
  distinct_count: distinctCount,
  approx_count_distinct: sketchedCount,
  distinct_sum: distinctFold,
  distinct_avg: distinctFold,
  distinct_skewness: distinctFold,
  distinct_kurtosis: distinctFold,
};

function talliedOf({ name, args, distinct }: WindowRequest): Tallied | undefined {
  const [value, ...others] = args;
  if (!value || needsKey(value.type)) return undefined;
  if (Object.hasOwn(BY_NAME, name)) return BY_NAME[name];
  // One row stands for all with its value, so they must not differ in another argument or in how they print.
  if (someType(value.type, ({ kind }) => kind === 'interval')) return undefined;
  if (!others.every((other) => other.kind === 'literal' || sameExpression(other, value))) return undefined;
  if (distinct) return fromValues;
  if (others.some(({ kind }) => kind !== 'literal')) return undefined;
  if (name === 'histogram' ? args.length === 1 : Object.hasOwn(FROM_TALLIES, name)) return fromCounts;
  return name === 'mode' ? mode : name === 'entropy' ? entropy : undefined;
}

export async function prepareTallied(rows: SortedRows, request: WindowRequest): Promise<Evaluator | undefined> {
  const tallied = talliedOf(request);
  if (!tallied) return undefined;
  const numbers = await numberValues(rows, request.args[0], request.filter, tallied === fromValues);
  return (site) => {
    const tally = new FrameTally(site, numbers);
    const follow: TallySite['follow'] = (onChange) => tally.moveTo(frameOf(site, rows, request.frame), onChange);
    return tallied({ site, rows, request, tally, follow });
  };
}
