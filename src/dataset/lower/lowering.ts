import { Binder } from '../../../planner/bind/context.js';
import type { Environment, Relation, TableRequest } from '../../../planner/bind/environment.js';
import type { PlanBuilder } from '../../../planner/bind/plan-builder.js';
import { resolveTables } from '../../../planner/bind/resolve-tables.js';
import { passThrough } from '../../../planner/construct.js';
import { QuernError } from '../../../planner/errors.js';
import type { Column } from '../../../planner/expression.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { Plan, SourceNode } from '../../../planner/plan.js';
import { columnsOf } from '../../../planner/traverse.js';
import { SharedSource } from '../../catalog/shared-source.js';
import type { Source } from '../../contracts/source.js';
import type { StatementContext } from '../../session/context.js';
import type { Inputs } from '../../session/inputs.js';
import type { DataSetNode } from '../node.js';
import type { ValueSettings } from '../rows/column-readers.js';
import { leavesOf } from '../rows/layout.js';
import type { RowProfile } from '../rows/shape.js';
import { type Call, UserFunction } from '../run/call.js';
import type { Fragments } from './fragments.js';
import { allColumnsOf, moved, type Rows } from './rows.js';
import { settled } from './settle.js';

/** A node's rows, computed ahead of the plan that reads them. */
export interface Stored {
  readonly source: Source;
  /** The source has its `allColumnsOf`. */
  readonly rows: Rows;
  /** Of the values at `untypedParts`, once SQL needs them. */
  shapes?: readonly RowProfile[];
}

/** What lasts over the plans of one action. */
export interface Planning {
  readonly context: StatementContext;
  readonly parallelism: number;
  readonly readers: ReadonlyMap<DataSetNode, number>;
  readonly stored: ReadonlyMap<DataSetNode, Stored>;
  readonly fragments: Fragments;
  /** Takes the functions that plans name, by id. */
  readonly functions: Map<number, UserFunction>;
  /** Takes the calls that need the user's code. */
  readonly usersCalls: WeakSet<object>;
  /** Takes the sources that are not files or tables, by what made them. */
  readonly sources: Map<object, Promise<Source>>;
}

/** A plan that is computed once, for the `reuse` nodes that name its slot. */
export interface Share {
  readonly slot: number;
  readonly definition: Plan;
}

interface Scope {
  readonly variables: ReadonlyMap<DataSetNode, () => Rows>;
  readonly readings: Map<DataSetNode, () => Rows>;
  /** Each may read those before it. */
  readonly shares: Share[];
}

/** Turns the nodes of a program into the bound tree that SQL is bound to. */
export class Lowering {
  readonly plans: PlanBuilder;
  readonly parallelism: number;
  readonly valueSettings: ValueSettings;
  readonly binder: Binder;
  private readonly environment: { -readonly [Name in keyof Environment]: Environment[Name] };
  private readonly tables = new Map<syntax.TableExpression, Relation>();
  private readonly scopes: Scope[] = [];

  constructor(
    readonly planning: Planning,
    surroundings: Omit<Environment, 'tables'>,
    private readonly inputs: Inputs,
  ) {
    const { context, fragments } = planning;
    const notify: Environment['notify'] = (notice) => context.notify(fragments.describe(notice));
    this.environment = { ...surroundings, tables: this.tables, notify };
    this.binder = new Binder(this.environment);
    this.plans = this.binder.plans;
    this.parallelism = planning.parallelism;
    this.valueSettings = { options: context.session.values, timeZone: context.timeZone };
  }

  /** Plans a node under fresh column ids. One that has several readers is computed once. */
  async rows(node: DataSetNode): Promise<Rows> {
    const scope = this.scopeOf(node);
    const known = scope.variables.get(node) ?? scope.readings.get(node);
    if (known) return known();
    const stored = this.planning.stored.get(node);
    if (stored) {
      const plan = await this.scan(stored, node.definition.label, () => stored.source);
      return moved(stored.rows, plan, plan.columns);
    }
    // Awaiting first gives each node a fresh stack, however long the program is.
    const rows = await (await node).definition.lower(this, node.settings);
    if (node.definition.isRepeatable || (this.planning.readers.get(node) ?? 0) <= 1) return rows;
    const plain = settled(this, rows);
    const read = this.share(node, plain.plan, allColumnsOf(plain));
    const reading = (): Rows => {
      const plan = read();
      return moved(plain, plan, columnsOf(plan));
    };
    scope.readings.set(node, reading);
    return reading();
  }

  /** Gives a function that reads some columns of a node's plan, any number of times. */
  share(node: DataSetNode, plan: Plan, columns: readonly Column[]): () => Plan {
    const { plans } = this;
    const slot = plans.nextId();
    const distinct = new Map(columns.map((column) => [column.id, passThrough(column)]));
    this.scopeOf(node).shares.push({ slot, definition: plans.project(plan, [...distinct.values()]) });
    return () => plans.reuse(slot, columns);
  }

  /**
   * Runs `build` with rows for an iteration's variables. Gives, besides its result, the shares of the nodes that depend on
   * them, in an order in which each reads only earlier ones. The outermost scope has no variables.
   */
  async within<Result>(
    variables: ReadonlyMap<DataSetNode, () => Rows>,
    build: () => Promise<Result>,
  ): Promise<{ readonly result: Result; readonly shares: readonly Share[] }> {
    const scope: Scope = { variables, readings: new Map(), shares: [] };
    this.scopes.push(scope);
    try {
      return { result: await build(), shares: scope.shares };
    } finally {
      this.scopes.pop();
    }
  }

  /** A table or some files, held until the action ends. */
  resolve(request: TableRequest): Promise<Relation> {
    return this.inputs.resolve(request);
  }

  /** Reads all the columns of a source, which is made once in an action for each `key`. */
  async scan(key: object, name: string, make: () => Source | Promise<Source>): Promise<SourceNode> {
    const { sources } = this.planning;
    const made = sources.get(key) ?? Promise.resolve().then(make);
    const position = [...sources.set(key, made).keys()].indexOf(key);
    const relation = await this.inputs.hold(`program ${position}`, name, async () => new SharedSource(await made));
    const { source, fields } = relation as Relation & { kind: 'source' };
    const columns = fields.map((field, index) => ({ ...this.plans.column(field.name, field.type), index }));
    return { kind: 'source', id: this.plans.nextId(), source, name, columns };
  }

  /** Finds the tables that some SQL reads, and then binds it. `own` may give a table before the session does. */
  async bindSql<Result>(
    query: syntax.Query,
    parameters: Environment['parameters'],
    own: (request: TableRequest) => Promise<Relation> | undefined,
    bind: () => Result,
  ): Promise<Result> {
    const { functions } = this.environment;
    const tables = await resolveTables(
      query,
      { functions, parameters },
      (request) => own(request) ?? this.resolve(request),
    );
    for (const [table, relation] of tables) this.tables.set(table, relation);
    this.environment.parameters = parameters;
    return bind();
  }

  /** The call as plain data, with its functions noted for the run. */
  plainCall(call: Call<UserFunction>): Call {
    const { functions, usersCalls } = this.planning;
    // An opaque value may be of a type that the user's module registers.
    let callsUser = leavesOf(call.input).some(({ kind }) => kind === 'opaque');
    const text = JSON.stringify(call, (_, value) => {
      if (!(value instanceof UserFunction)) return value;
      callsUser = true;
      functions.set(value.id, value);
      return value.id;
    });
    const plain = JSON.parse(text);
    if (callsUser) usersCalls.add(plain);
    return plain;
  }

  private scopeOf({ variables, definition }: DataSetNode): Scope {
    const binds = (scope: Scope, variable: DataSetNode): boolean => scope.variables.has(variable);
    if ([...variables].some((variable) => !this.scopes.some((scope) => binds(scope, variable)))) {
      throw new QuernError('INVALID_QUERY', `${definition.label} is inside an iteration, and has no rows outside it`, {
        hint: 'use the DataSet that closeWith gives',
      });
    }
    return this.scopes.findLast((scope) => [...variables].some((variable) => binds(scope, variable))) ?? this.scopes[0];
  }
}
