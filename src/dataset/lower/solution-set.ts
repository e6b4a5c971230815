import { makeComparable } from '../../../planner/bind/expressions/conversion.js';
import { compare, referenceTo } from '../../../planner/construct.js';
import type { Expression } from '../../../planner/expression.js';
import { columnsOf } from '../../../planner/traverse.js';
import { isInteger, sameType } from '../../../planner/types.js';
import type { DataSetNode } from '../node.js';
import { type Layout, type Leaf, sameLayout } from '../rows/layout.js';
import { NOWHERE } from './fragments.js';
import { columnsOfKeys, type Keyed } from './keys.js';
import type { Lowering } from './lowering.js';

// A solution set's index is of use only while its keys stay as they are, so the other side of a join does the adapting.

/** What JavaScript must make of a key to look it up among keys in `indexed`, if anything. */
export function lookUpForm(own: Layout | undefined, indexed: Leaf): Leaf | undefined {
  if (indexed.kind === 'opaque') return own && sameLayout(own, indexed) ? undefined : indexed;
  if (own?.kind !== 'typed') return indexed;
  const isExact = sameType(own.type, indexed.type) || (isInteger(own.type) && isInteger(indexed.type));
  return !isExact && own.type.kind === 'double' && isInteger(indexed.type) ? indexed : undefined;
}

/** The sides of a coGroup, with only those rows of the solution set whose keys the other side has, as in Flink. */
export function lookedUp(
  lowering: Lowering,
  solution: Keyed,
  other: Keyed,
  otherNode: DataSetNode,
): [solution: Keyed, other: Keyed] {
  const { plans, binder } = lowering;
  const { columns } = other.rows;
  const keys = columnsOfKeys(other.keys);
  const read = lowering.share(otherNode, other.rows.plan, [...columns, ...keys]);

  const keysPlan = read();
  const wanted = columnsOf(keysPlan)
    .slice(columns.length)
    .map((key) => plans.assign(key.name, referenceTo(key)));
  const terms = columnsOfKeys(solution.keys).map((key, index) => {
    const pair = makeComparable(binder, [referenceTo(wanted[index].column), referenceTo(key)], NOWHERE);
    return compare('isNotDistinct', ...(pair as [Expression, Expression]));
  });
  const found = plans.join('inner', plans.group(keysPlan, wanted, []), solution.rows.plan, terms);

  const plan = read();
  const copies = columnsOf(plan).map(({ id, name, type }) => ({ id, name, type }));
  const rows = { ...other.rows, plan, columns: copies.splice(0, columns.length) };
  const keyCopies = other.keys.map(({ layout, columns: { length } }) => ({
    layout,
    columns: copies.splice(0, length),
  }));
  return [
    { ...solution, rows: { ...solution.rows, plan: found } },
    { rows, keys: keyCopies },
  ];
}
