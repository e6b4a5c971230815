import { castTo } from '../../../planner/bind/casts.js';
import { commonType } from '../../../planner/coercion.js';
import { referenceTo } from '../../../planner/construct.js';
import { isInteger, type SqlType, sameType } from '../../../planner/types.js';
import { type Layout, type Leaf, leavesOf, OPAQUE, sameLayout, sameStructure, typeOfLeaf } from '../rows/layout.js';
import type { Lowering } from './lowering.js';
import { keepsLayout, type Rows } from './rows.js';
import { settle, settled } from './settle.js';

/** Whether a cast gives the number that JavaScript would, or fails. */
function castsExactly(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'decimal' && to.kind === 'decimal')
    return from.scale <= to.scale && from.precision - from.scale <= to.precision - to.scale;
  return sameType(from, to) || (isInteger(from) && (isInteger(to) || to.kind === 'double'));
}

function engineConverts(from: Leaf, to: Leaf): boolean {
  if (from.kind === 'opaque') return to.kind === 'opaque' && (from.isKey === true || !to.isKey);
  return to.kind === 'typed' && castsExactly(from.type, to.type);
}

/** The rows in this layout, with no steps left. A value that does not fit it fails the run. */
export function conform(lowering: Lowering, rows: Rows, layout: Layout, hint?: string): Rows {
  const [from, to] = [leavesOf(rows.layout), leavesOf(layout)];
  if (
    !keepsLayout(rows) ||
    !sameStructure(rows.layout, layout) ||
    !from.every((leaf, index) => engineConverts(leaf, to[index]))
  ) {
    return settle(lowering, rows, { layout, hint }).rows;
  }
  const { plans } = lowering;
  const plain = settled(lowering, rows);
  const outputs = plain.columns.map((column, index) => {
    const type = typeOfLeaf(to[index]);
    return sameType(column.type, type)
      ? { column, expression: referenceTo(column) }
      : plans.assign(column.name, castTo(referenceTo(column), type));
  });
  return { ...plain, layout, plan: plans.extend(plain.plan, outputs), columns: outputs.map(({ column }) => column) };
}

/** The layout that the rows have once their steps are planned, unless an operator asks for another. */
export function layoutOf(rows: Rows): Layout {
  return keepsLayout(rows) ? rows.layout : OPAQUE;
}

/** A layout from which the values of both come back as they would from their own. */
export function commonLayout(first: Layout, second: Layout): Layout {
  if (sameLayout(first, second)) return first;
  if (first.kind === 'fields' && second.kind === 'fields') {
    if (
      !sameLayout(
        { ...first, fields: first.fields.map(() => OPAQUE) },
        { ...second, fields: second.fields.map(() => OPAQUE) },
      )
    )
      return OPAQUE;
    return { ...first, fields: first.fields.map((field, index) => commonLayout(field, second.fields[index])) };
  }
  if (first.kind !== 'typed' || second.kind !== 'typed') return OPAQUE;
  const type = commonType(first.type, second.type);
  const [a, b] = [first.options, second.options];
  const looksAlike = Boolean(a?.bigint) === Boolean(b?.bigint) && a?.dates === b?.dates;
  return type && looksAlike && castsExactly(first.type, type) && castsExactly(second.type, type)
    ? { ...first, type }
    : OPAQUE;
}
