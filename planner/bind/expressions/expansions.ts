import { coalesce, compare, referenceTo } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Column, ColumnId, Expression, Invocation } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import type { Plan, Query } from '../../plan.js';
import type { Binder, Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import type { PlanBuilder } from '../plan-builder.js';
import { columnsReadIn } from '../plan-columns.js';
import { bindTableFunction, planTableFunction, SERIES } from '../queries/table-functions.js';
import { syntaxIdentity } from '../syntax-identity.js';
import { callScalar } from './invocation.js';
import { type Member, membersOf } from './structs.js';
import { bindUnnest, isUnnest, spreadStruct } from './unnest.js';

/** Its outputs are the value and its position. `nested` has the calls in its arguments, and `depth` counts their levels. */
interface Expansion extends Query {
  readonly depth: number;
  readonly nested: readonly Expansion[];
  readonly span: Span;
}

/** The table functions of one select list, each of which repeats a row for its values. */
export class ExpansionList {
  readonly #calls = new Map<string, Expansion>();
  /** Beside a recursive `unnest`, the outermost calls go side by side, as in DuckDB, and not the innermost. */
  alignsOutermost = false;

  get columns(): Column[] {
    return [...this.#calls.values()].flatMap(({ outputs }) => outputs);
  }

  bind(context: Context, call: syntax.Call): Expression {
    const identity = syntaxIdentity(call);
    let expansion = this.#calls.get(identity);
    if (!expansion) {
      const query = bindTableFunction(context, call, true, false);
      const read = columnsReadIn(query.plan);
      const nested = [...this.#calls.values()].filter(({ outputs }) => read.has(outputs[0].id));
      expansion = { ...query, nested, span: call.span, depth: Math.max(0, ...nested.map(({ depth }) => depth + 1)) };
      this.#calls.set(identity, expansion);
    }
    return referenceTo(expansion.outputs[0]);
  }

  /** The columns of the calls whose arguments read any of `others`, directly or through another call. */
  reading(others: ReadonlySet<ColumnId>): ColumnId[] {
    const found = new Set<ColumnId>();
    for (const { plan, outputs } of this.#calls.values()) {
      if ([...columnsReadIn(plan)].some((id) => others.has(id) || found.has(id))) found.add(outputs[0].id);
    }
    return [...found];
  }

  /** The columns of the calls that `read` has, and of the calls in their arguments. */
  neededFor(read: ReadonlySet<ColumnId>): Set<ColumnId> {
    const [wanted, needed] = [new Set(read), new Set<ColumnId>()];
    for (const { plan, outputs } of [...this.#calls.values()].reverse()) {
      if (!wanted.has(outputs[0].id)) continue;
      needed.add(outputs[0].id);
      columnsReadIn(plan, wanted);
    }
    return needed;
  }

  /** A lateral plan for each depth. Calls of one depth give their values side by side, the shorter padded with NULLs. */
  levels(binder: Binder, includes: (column: ColumnId) => boolean): Plan[] {
    const levels: Expansion[][] = [];
    for (const call of this.#calls.values()) {
      const level = this.#levelOf(call);
      if (includes(call.outputs[0].id)) levels[level] = [...(levels[level] ?? []), call];
    }
    return levels.flatMap((calls) => zipLists(binder, calls) ?? joinByPosition(binder.plans, calls));
  }

  #levelOf(call: Expansion): number {
    if (!this.alignsOutermost) return call.depth;
    const calls = [...this.#calls.values()];
    const belowReaders = calls.filter(({ nested }) => nested.includes(call)).map((reader) => this.#levelOf(reader) - 1);
    return Math.min(Math.max(...calls.map(({ depth }) => depth)), ...belowReaders);
  }
}

/** Lists, and series beside them, are unnested as one list of tuples. That needs no join, and keeps their order. */
function zipLists(binder: Binder, calls: readonly Expansion[]): Plan | undefined {
  const [{ span }] = calls;
  const invocations = calls.map(({ plan }) =>
    plan.kind === 'flatMap' && plan.input.kind === 'values' ? plan.call : undefined,
  );
  const isList = (call?: Invocation): boolean => call?.name === 'unnest' && call.args[0].type.kind === 'list';
  if (calls.length === 1 || !invocations.some(isList)) return undefined;
  const lists: Expression[] = [];
  for (const call of invocations) {
    if (!call || !(isList(call) || SERIES.test(call.name))) return undefined;
    lists.push(
      isList(call)
        ? call.args[0]
        : callScalar(binder, call.name === 'range' ? 'range' : 'list_series', call.args, span),
    );
  }
  const { plan, outputs } = planTableFunction(binder, 'unnest', [callScalar(binder, 'list_zip', lists, span)], span);
  const fields = membersOf(referenceTo(outputs[0]));
  return binder.plans.extend(
    plan,
    fields.map(({ value }, index) => ({ column: calls[index].outputs[0], expression: value })),
  );
}

function joinByPosition(plans: PlanBuilder, [first, ...others]: readonly Expansion[]): Plan {
  let { plan } = first;
  let position: Expression = referenceTo(first.outputs[1]);
  for (const other of others) {
    plan = plans.join('full', plan, other.plan, [compare('=', position, referenceTo(other.outputs[1]))]);
    position = coalesce(position, referenceTo(other.outputs[1]));
  }
  return plan;
}

function expand(context: Context, call: syntax.Call): Expression {
  if (context.expansions) return context.expansions.bind(context, call);
  throw invalidQuery(
    `${call.name} gives rows, which is not allowed in ${context.clause}`,
    call.span,
    'call it in FROM',
  );
}

/** The columns that a call gives as an item of the select list. Only `unnest` of a struct gives several, and names them. */
export function bindExpandedColumns(context: Context, call: syntax.Call): Member[] {
  const isSeries = call.arguments[0]?.kind === 'call' && SERIES.test(call.arguments[0].name);
  if (!isUnnest(call) || (isSeries && call.namedArguments.length === 0))
    return [{ name: '', value: expand(context, call) }];
  if (context.expansions && call.namedArguments.length > 0) context.expansions.alignsOutermost = true;
  const { value, rest } = bindUnnest(context, call, (inner) => expand(context, inner));
  return spreadStruct({ name: '', value }, rest);
}

export function bindExpansion(context: Context, call: syntax.Call): Expression {
  const [{ name, value }] = bindExpandedColumns(context, call);
  if (name === '') return value;
  throw invalidQuery('unnest of a struct gives columns, so it must be a whole item of the select list', call.span);
}
