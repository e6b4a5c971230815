import { commonType } from '../../coercion.js';
import { QuernError, type Span } from '../../errors.js';
import type { Column } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import type { Plan, Query } from '../../plan.js';
import { columnsOf } from '../../traverse.js';
import { asDecimal, decimal, isExactNumber, MAX_PRECISION, type SqlType, sameType, typeName } from '../../types.js';
import { castTo } from '../casts.js';
import type { CommonTables, Context } from '../context.js';
import { invalidQuery, unsupported } from '../errors.js';
import { adaptTo, convert } from '../expressions/conversion.js';
import type { PlanBuilder } from '../plan-builder.js';
import { bindSlice, type Sliced, sortAndLimit } from './limit.js';
import { orderByOutputs } from './order-by.js';
import { bindBody, bindSubquery } from './query.js';
import { checkWidth, combine, outputValues } from './set-operations.js';
import { renameFirst } from './tables.js';

/** The rows in a slot, and whether anything reads them. */
class SlotReader {
  isRead = false;

  constructor(
    private readonly plans: PlanBuilder,
    readonly slot: number,
    private readonly columns: readonly Column[],
  ) {}

  readonly read = (): Query => {
    this.isRead = true;
    const plan = this.plans.reuse(this.slot, this.columns);
    return { plan, outputs: columnsOf(plan) };
  };
}

function define(context: Context, table: syntax.CommonTable, read: CommonTables['read']): Context {
  return { ...context, commonTables: { name: table.name.text.toLowerCase(), read, earlier: context.commonTables } };
}

function namedOutputs({ outputs }: Query, table: syntax.CommonTable): Column[] {
  const names = table.columns.map(({ text }) => text);
  return renameFirst(outputs, names, table.name.span);
}

/** Whether a cast to `to` keeps the value or fails, and never rounds. */
function holdsExactly(from: SqlType, to: SqlType): boolean {
  if (isExactNumber(from) && isExactNumber(to)) return asDecimal(from).scale <= asDecimal(to).scale;
  return sameType(commonType(from, to) ?? from, to);
}

/** A step's types can grow with each round, as a DECIMAL's scale does under `*`, so widening must stop. */
const MAX_WIDENINGS = 1;

/** The loop's columns have the types of the first side, widened if the step gives wider ones. */
function bindRecursion(context: Context, table: syntax.CommonTable, node: syntax.SetOperation): Query {
  const { binder } = context;
  const { plans } = binder;
  const initial = bindBody(context, node.left, []);
  let columns = namedOutputs(initial, table).map((column) => plans.copy(column));
  for (let widenings = 0; ; widenings++) {
    binder.countExpansion(node.span);
    const reader = new SlotReader(plans, plans.nextId(), columns);
    const step = bindBody(define(context, table, reader.read), node.right, []);
    if (!reader.isRead) return combine(binder, node, [node.left, node.right], [initial, step]);
    if (node.byName) throw unsupported('UNION BY NAME in a recursive query', node.span);
    checkWidth('UNION', columns.length, step.outputs.length, node.right.span);

    const values = outputValues(step).map((value, index) => adaptTo(binder, value, columns[index].type));
    const types = columns.map(({ type }, index) => commonType(type, values[index].type) ?? type);
    if (widenings < MAX_WIDENINGS && columns.some(({ type }, index) => !sameType(type, types[index]))) {
      columns = columns.map(({ name }, index) => plans.column(name, withRoomToGrow(types[index])));
      continue;
    }
    const converted = values.map((value, index) => {
      const { name, type } = columns[index];
      if (holdsExactly(value.type, type)) return castTo(value, type, node.right.span);
      const message = `column "${name}" is ${typeName(type)}, but the recursive step gives ${typeName(value.type)}`;
      throw new QuernError('TYPE_MISMATCH', message, { span: node.right.span, hint: 'CAST both sides to one type' });
    });
    const start = outputValues(initial).map((value, index) =>
      convert(binder, value, columns[index].type, node.left.span),
    );
    const plan: Plan = {
      kind: 'loop',
      id: plans.nextId(),
      slot: reader.slot,
      columns,
      initial: plans.branch(initial.plan, start, columns),
      step: plans.branch(step.plan, converted, columns),
      distinct: !node.all,
    };
    return { plan, outputs: columns };
  }
}

function withRoomToGrow(type: SqlType): SqlType {
  return type.kind === 'decimal' ? decimal(MAX_PRECISION, type.scale) : type;
}

function bindRecursiveTable(outside: Context, table: syntax.CommonTable): Query {
  const refuse = (span: Span): never => {
    const message = `"${table.name.text}" can refer to itself only on the right side of its last UNION`;
    throw invalidQuery(message, span, 'write it as: first rows UNION ALL next rows');
  };
  const { query } = table;
  const { body } = query;
  const context = define(outside, table, refuse);
  if (body.kind !== 'setOperation' || body.operator !== 'union') return bindSubquery(context, query);
  const unsorted = withCommonTables(context, query.with, (inner) => {
    const bound = bindRecursion(inner, table, body);
    if (bound.plan.kind === 'loop' && (query.orderBy.length > 0 || query.limit || query.offset)) {
      throw unsupported(
        'ORDER BY, LIMIT or OFFSET in a recursive query',
        query.span,
        'put it in the query that reads it',
      );
    }
    return bindSlice(inner, orderByOutputs(inner, bound, query.orderBy), query);
  });
  return sortAndLimit(context.binder.plans, unsorted);
}

/** Binds a query's body with the tables of its WITH in reach, and shares those that it reads. */
export function withCommonTables(
  outside: Context,
  clause: syntax.With | undefined,
  bind: (context: Context) => Sliced,
): Sliced {
  if (!clause) return bind(outside);
  const { plans } = outside.binder;
  const names = new Set<string>();
  let context = outside;
  const shared = clause.tables.map((table) => {
    const { text, span } = table.name;
    if (names.has(text.toLowerCase())) throw invalidQuery(`WITH defines "${text}" twice`, span);
    names.add(text.toLowerCase());
    const query = clause.recursive ? bindRecursiveTable(context, table) : bindSubquery(context, table.query);
    const reader = new SlotReader(plans, plans.nextId(), namedOutputs(query, table));
    context = define(context, table, reader.read);
    return { reader, definition: query.plan };
  });
  const body = bind(context);
  const plan = shared.reduceRight(
    (input, { reader, definition }) => (reader.isRead ? plans.share(reader.slot, definition, input) : input),
    body.plan,
  );
  return { ...body, plan };
}
