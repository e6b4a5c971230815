import { choose, TRUE } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { withDistinctNames } from '../../types.js';
import type { Binder, Context } from '../context.js';
import { mapSyntax } from '../map-syntax.js';
import { namedColumn } from '../namespace.js';
import type { Table } from '../queries/tables.js';
import { bindExpression } from './expression.js';
import { enclosing, refer } from './names.js';
import { packStruct } from './structs.js';

/* A table's whole row, written `t` or `t.*`, as an argument. It is a struct, or NULL where an outer join padded it. */

const TAKES_ROWS = /^(?:count|to_json|row_to_json|json_agg|json_group_array|array_agg|list|json_build_object)$/;
/** The name of a hidden column that is TRUE in a table's own rows. No SQL text can spell it. */
const MARKER = '\0row';

function tableNamedBy(node: syntax.Expression): string | undefined {
  const isPlainStar = node.kind === 'star' && node.exclude.length + node.replace.length === 0 && !node.rename;
  if (isPlainStar) return node.qualifier.at(-1)?.text.toLowerCase();
  return node.kind === 'column' && node.path.length === 1 ? node.path[0].text.toLowerCase() : undefined;
}

function hasOuterJoin(node: syntax.TableExpression): boolean {
  if (node.kind !== 'join') return false;
  return ['left', 'right', 'full'].includes(node.type) || hasOuterJoin(node.left) || hasOuterJoin(node.right);
}

/** A marker must be added below the join, so the text is searched before FROM is bound. */
export function noteWholeRows(
  { wholeRows }: Binder,
  select: syntax.Select,
  orderBy: readonly syntax.OrderItem[],
): void {
  if (!select.from.some(hasOuterJoin)) return;
  mapSyntax([select, orderBy], (node) => {
    if (node.kind === 'call' && TAKES_ROWS.test(node.name)) {
      for (const name of node.arguments.flatMap((argument) => tableNamedBy(argument) ?? [])) wholeRows.add(name);
    }
    if (node.kind === 'column' && node.path.length === 1) wholeRows.add(node.path[0].text.toLowerCase());
    return node.kind === 'literal' || node.kind === 'column' ? node : undefined;
  });
}

export function withRowMarker({ wholeRows, plans }: Binder, table: Table): Table {
  const path = table.names[0]?.table ?? [];
  if (!wholeRows.has(path.at(-1) ?? MARKER)) return table;
  const marker = plans.assign('present', TRUE);
  const named = { ...namedColumn(marker.column, path, MARKER), hidden: true };
  return { plan: plans.extend(table.plan, [marker]), names: [...table.names, named] };
}

export function bindWholeRow(context: Context, node: syntax.Expression, isCounted: boolean): Expression | undefined {
  const { binder } = context;
  const name = tableNamedBy(node);
  if (name === undefined) return undefined;
  const levels = enclosing(context);
  const isColumn =
    context.variables?.some((variable) => variable.name === name) ||
    levels.some(({ names, aliases }) => names.find(name).length > 0 || aliases?.some((alias) => alias.name === name));
  const names = levels.find((level) => level.names.visible([name]).length > 0)?.names;
  if (!names || (node.kind === 'column' && isColumn)) return undefined;
  const [marker] = names.find(MARKER, [name]);
  const isPresent = marker ? refer(binder, marker, node.span) : TRUE;
  if (isCounted) return isPresent;
  const columns = names.visible([name]);
  const fields = withDistinctNames(columns.map((named) => ({ name: named.name, type: named.value.type })));
  const members = columns.map((named, index) => ({ name: fields[index].name, value: refer(binder, named, node.span) }));
  const row = packStruct(binder, members, node.span);
  return marker ? choose(isPresent, row) : row;
}

export function bindArguments(context: Context, { name, distinct, arguments: nodes }: syntax.Call): Expression[] {
  const takesRows = TAKES_ROWS.test(name);
  return nodes.map(
    (node) =>
      (takesRows && bindWholeRow(context, node, name === 'count' && !distinct)) || bindExpression(context, node),
  );
}
