import { castTo } from '../../../planner/bind/casts.js';
import { commonType } from '../../../planner/coercion.js';
import { referenceTo } from '../../../planner/construct.js';
import { BIGINT, decimal, isInteger, isNumber, MAX_PRECISION, type SqlType } from '../../../planner/types.js';
import { columnsAt } from '../rows/fields.js';
import {
  isComparable,
  isLeaf,
  type Layout,
  type Leaf,
  leavesOf,
  OPAQUE_KEY,
  type Path,
  STORED_KEY,
  sameLayout,
  sameStructure,
} from '../rows/layout.js';
import { commonLayout, conform } from './conform.js';
import type { Lowering } from './lowering.js';
import { keepsLayout, type Rows } from './rows.js';
import { settled } from './settle.js';

// The layout in which an iteration's rows pass from round to round.

/** The type in which SQL would unite two columns, where JavaScript's values for them differ in kind. */
function sqlType(first: Leaf, second: Leaf): SqlType | undefined {
  if (first.kind !== 'typed' || second.kind !== 'typed') return undefined;
  const types = [first.type, second.type];
  const areNumbers = types.every(isNumber) && !types.every(isInteger);
  return areNumbers || types.some(({ kind }) => kind === 'null') ? commonType(first.type, second.type) : undefined;
}

/** Holds the rows of both. Numbers widen as in a recursive query, so that SQL can go on reading them. */
export function widened(state: Layout, step: Layout): Layout {
  if (!sameStructure(state, step)) return commonLayout(state, step);
  const others = leavesOf(step);
  return mapOwnLeaves(state, (leaf, position) => {
    const other = others[position];
    const type = sqlType(leaf, other);
    const common = commonLayout(leaf, other) as Leaf;
    const needsRoom = type?.kind === 'decimal' && !sameLayout(leaf, other);
    if (!type || (common.kind === 'typed' && !needsRoom)) return common;
    return { ...leaf, kind: 'typed', type: type.kind === 'decimal' ? decimal(MAX_PRECISION, type.scale) : type };
  });
}

/** Puts a solution set's keys in columns that the engine can compare. Integers are BIGINT, so no join has to cast them. */
export function withKeys(layout: Layout, keys: readonly Path[] = []): Layout {
  const positions = { layout, columns: [...leavesOf(layout).keys()] };
  const found = keys.map((key) => columnsAt(positions, key));
  if (found.every((key) => key && (isLeaf(key.layout) || isComparable(key.layout)))) {
    const keyPositions = found.flatMap((key) => key?.columns ?? []);
    return mapOwnLeaves(layout, (leaf, position) => {
      if (!keyPositions.includes(position)) return leaf;
      return leaf.kind === 'opaque' ? STORED_KEY : isInteger(leaf.type) ? { ...leaf, type: BIGINT } : leaf;
    });
  }
  if (keys[0].length === 0) return STORED_KEY;
  const names = [...new Set(keys.map(([name]) => name))];
  return { kind: 'open', names, fields: names.map(() => OPAQUE_KEY) };
}

export function inStateLayout(lowering: Lowering, unsettled: Rows, layout: Layout): Rows {
  if (!keepsLayout(unsettled) || !sameStructure(unsettled.layout, layout)) return conform(lowering, unsettled, layout);
  const { plans } = lowering;
  const rows = settled(lowering, unsettled);
  const [own, wanted] = [leavesOf(rows.layout), leavesOf(layout)];
  const isCast = own.map((leaf, position) => sqlType(leaf, wanted[position]) !== undefined);
  const outputs = rows.columns.map((column, position) => {
    const leaf = wanted[position];
    const value = referenceTo(column);
    return plans.assign(column.name, isCast[position] && leaf.kind === 'typed' ? castTo(value, leaf.type) : value);
  });
  const cast = {
    ...rows,
    plan: plans.extend(rows.plan, outputs),
    layout: mapOwnLeaves(rows.layout, (leaf, position) => (isCast[position] ? wanted[position] : leaf)),
    columns: outputs.map(({ column }) => column),
  };
  return conform(lowering, cast, layout);
}

/** Like `mapLeaves`, with each leaf's position among the layout's columns. */
function mapOwnLeaves(layout: Layout, rewrite: (leaf: Leaf, position: number) => Leaf, first = 0): Layout {
  if (isLeaf(layout)) return rewrite(layout, first);
  if (layout.kind === 'open') return layout;
  if (layout.kind === 'optional') return { ...layout, row: mapOwnLeaves(layout.row, rewrite, first + 1) };
  let next = first;
  const fields = layout.fields.map((field) => {
    const start = next;
    next += leavesOf(field).length;
    return mapOwnLeaves(field, rewrite, start);
  });
  return { ...layout, fields };
}
