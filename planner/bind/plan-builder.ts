import type { FunctionCatalog, FunctionKind } from '../catalog.js';
import { allOf, passThrough, referenceTo } from '../construct.js';
import { internalError, type Span } from '../errors.js';
import type { AggregateCall, Column, Expression, SortKey, WindowFrame } from '../expression.js';
import type { Assignment, Branch, GroupAggregateNode, JoinType, Plan } from '../plan.js';
import { columnsOf } from '../traverse.js';
import { type SqlType, typeName } from '../types.js';
import { castTo } from './casts.js';
import { ListElements } from './list-elements.js';

export interface Aggregate {
  readonly column: Column;
  readonly call: AggregateCall;
}

/** A plan, and a value that each of its rows has. */
export interface Valued {
  readonly plan: Plan;
  readonly value: Expression;
}

export const DEFAULT_FRAME: WindowFrame = {
  unit: 'range',
  start: { kind: 'unboundedPreceding' },
  end: { kind: 'currentRow' },
  exclude: 'noOthers',
};

export function isOneRow(plan: Plan): boolean {
  return plan.kind === 'values' && plan.columns.length === 0 && plan.rows.length === 1;
}

/** Makes the nodes and columns of one statement, and owns the counter that keeps their ids apart. */
export class PlanBuilder {
  readonly elements = new ListElements();
  #lastId = 0;

  constructor(
    readonly functions: FunctionCatalog,
    readonly nextId: () => number = () => ++this.#lastId,
  ) {}

  column(name: string, type: SqlType): Column {
    return { id: this.nextId(), name, type };
  }

  copy(column: Column): Column {
    return this.assign(column.name, referenceTo(column)).column;
  }

  assign(name: string, expression: Expression): Assignment {
    const column = this.column(name, expression.type);
    this.elements.copied(column, expression);
    return { column, expression };
  }

  /** Each column under a fresh id. */
  assignCopies(columns: readonly Column[]): Assignment[] {
    return columns.map((column) => this.assign(column.name, referenceTo(column)));
  }

  values(columns: readonly Column[], rows: readonly (readonly Expression[])[]): Plan {
    return { kind: 'values', id: this.nextId(), columns, rows };
  }

  oneRow(): Plan {
    return this.values([], [[]]);
  }

  filter(input: Plan, terms: readonly Expression[]): Plan {
    return terms.length === 0 ? input : { kind: 'filter', id: this.nextId(), input, predicate: allOf(terms) };
  }

  project(input: Plan, outputs: readonly Assignment[]): Plan {
    return { kind: 'project', id: this.nextId(), input, outputs };
  }

  /** The input's columns, and those of `added` that it lacks. */
  extend(input: Plan, added: readonly Assignment[]): Plan {
    const present = columnsOf(input);
    const ids = new Set(present.map(({ id }) => id));
    const lacking = added.filter(({ column }) => !ids.has(column.id));
    return lacking.length === 0 ? input : this.project(input, [...present.map(passThrough), ...lacking]);
  }

  /** The optimizer finds the keys among `terms`. */
  join(type: JoinType, left: Plan, right: Plan, terms: readonly Expression[] = [], mark?: Column): Plan {
    const condition = terms.length === 0 ? undefined : allOf(terms);
    return { kind: 'joinWithTiny', id: this.nextId(), type, left, right, keys: [], condition, mark };
  }

  group(input: Plan, keys: readonly Assignment[], aggregates: readonly Aggregate[] = []): GroupAggregateNode {
    const calls = aggregates.map(({ column, call }) => ({ column, call }));
    return { kind: 'groupAggregate', id: this.nextId(), input, keys, aggregates: calls };
  }

  union(columns: readonly Column[], branches: readonly Branch[]): Plan {
    return { kind: 'union', id: this.nextId(), columns, branches };
  }

  /** The rows of `input` as `values`, for a union or a loop. */
  branch(input: Plan, values: readonly Expression[], names: readonly Column[]): Branch {
    if (values.every((value) => value.kind === 'column')) return { plan: input, columns: values.map(({ id }) => id) };
    const outputs = values.map((value, index) => this.assign(names[index].name, value));
    return { plan: this.project(input, outputs), columns: outputs.map(({ column }) => column.id) };
  }

  sort(input: Plan, keys: readonly SortKey[]): Plan {
    return keys.length === 0 ? input : { kind: 'sort', id: this.nextId(), input, keys };
  }

  first(input: Plan, limit: number | undefined, offset = 0): Plan {
    return limit === undefined && offset === 0 ? input : { kind: 'first', id: this.nextId(), input, limit, offset };
  }

  share(slot: number, definition: Plan, input: Plan): Plan {
    return { kind: 'share', id: this.nextId(), slot, definition, input };
  }

  /** Reads `shared` under the ids of `columns`. */
  reuse(slot: number, shared: readonly Column[], columns = shared.map((column) => this.copy(column))): Plan {
    const read = columns.map(({ id, name, type }, index) => ({ id, name, type, of: shared[index].id }));
    return { kind: 'reuse', id: this.nextId(), slot, columns: read };
  }

  /** Numbers the rows of each partition from 1. */
  numbered(
    name: 'row_number' | 'rank',
    input: Plan,
    partitionBy: readonly Expression[],
    orderBy: readonly SortKey[],
  ): Valued {
    const { returns, invocation } = this.#invoke('window', name, []);
    const column = this.column(name, returns);
    const functions = [{ column, call: { ...invocation, isAggregate: false, frame: DEFAULT_FRAME } }];
    const plan: Plan = { kind: 'window', id: this.nextId(), input, partitionBy, orderBy, functions };
    return { plan, value: referenceTo(column) };
  }

  aggregate(name: string, ...args: Expression[]): Aggregate {
    const { returns, invocation } = this.#invoke('aggregate', name, args);
    return { column: this.column(name, returns), call: invocation };
  }

  call(name: string, args: readonly Expression[], span?: Span): Expression {
    const { returns, volatile, invocation } = this.#invoke('scalar', name, args);
    return { kind: 'call', type: returns, ...invocation, volatile, span };
  }

  /** For the functions that lowering relies on. That one is missing is not the user's mistake. */
  #invoke(kind: FunctionKind, name: string, args: readonly Expression[]) {
    const types = args.map(({ type }) => ({ type }));
    const signature = this.functions.resolve(kind, name, types);
    if (!signature) throw internalError(`no ${name}(${args.map(({ type }) => typeName(type)).join(', ')})`);
    const converted = args.map((argument, index) => castTo(argument, signature.parameters[index]));
    const invocation = { name: signature.name, overload: signature.overload, args: converted };
    return { returns: signature.returns, volatile: signature.volatile, invocation };
  }
}
