import type { Environment, InsertTarget } from '../../planner/bind/environment.js';
import { expandMacros } from '../../planner/bind/expand-macros.js';
import { bindInsert, bindQuery, resolveTables } from '../../planner/bind/index.js';
import { findSyntax } from '../../planner/bind/map-syntax.js';
import { QuernError } from '../../planner/errors.js';
import { compareByKeys } from '../../planner/keys/expressions.js';
import { type OptimizerOptions, optimize } from '../../planner/optimize/index.js';
import { pruneColumns } from '../../planner/optimize/prune-columns.js';
import { pruneFields } from '../../planner/optimize/prune-fields.js';
import { readJsonAsWritten } from '../../planner/optimize/read-json-as-written.js';
import type * as syntax from '../../planner/parse/syntax.js';
import type { Query } from '../../planner/plan.js';
import { isTurnOver, nextTurn } from '../engine/runtime/turns.js';
import type { StatementContext } from './context.js';
import type { Inputs, SampledColumn } from './inputs.js';
import { placeOf } from './places.js';
import { noteSequenceCall } from './session-functions.js';
import { hasPartialStar } from './syntax-trees.js';

/** Rows that a program describes without SQL. It is bound afresh for each attempt. */
export interface ProgramRows {
  readonly kind: 'program';
  bind(environment: Omit<Environment, 'tables'>, inputs: Inputs): Promise<Query>;
}

/** Something that gives rows: a query, the rows of an INSERT in its table's shape, or a program's. */
export type RowSource = syntax.Query | ProgramRows | (syntax.Insert & { readonly target: InsertTarget });

/** The tree with its macros expanded, and with those parts written in that only the data or the catalog can tell. */
export async function completed<Tree>(context: StatementContext, inputs: Inputs, written: Tree): Promise<Tree> {
  const tree = expandMacros(written, context.macros, context.session.engine.functions);
  if (!findSyntax(tree, ({ kind }) => kind === 'report' || kind === 'pivot')) return tree;
  return (await import('./fill-in.js')).fillIn(context, inputs, tree);
}

/** If a statement does not fit what a sample of a file showed, it gets a second try on what the whole file shows. */
export async function bind(context: StatementContext, inputs: Inputs, written: RowSource): Promise<Query> {
  const rows = written.kind === 'program' ? written : await completed(context, inputs, written);
  const bindChecked = async (): Promise<Query> => {
    const query = await bindOnce(context, inputs, rows);
    if (!context.sortsUndecided) inputs.checkUndecided(query, context.forgetsUndecided);
    return query;
  };
  try {
    return await bindChecked();
  } catch (error) {
    if (!mayComeFromSample(error) || !(await inputs.settleTypes().catch(() => false))) throw error;
    return bindChecked();
  }
}

/** For a statement that reports a query's types without running it. */
export async function bindSettled(context: StatementContext, inputs: Inputs, rows: RowSource): Promise<Query> {
  const query = await bind(context, inputs, rows);
  const unproven = inputs.hasSamples ? inputs.unprovenColumns(pruneColumns(query).plan) : [];
  return (await inputs.settleTypes(unproven)) ? bindSettled(context, inputs, rows) : query;
}

/**
 * The optimizer trusts types: it drops `quantity = 1.5` for an integer column, and then the column. Only a scan finds out
 * that a sampled type is too narrow, so a column or a field that the plan no longer scans is checked here.
 */
export async function plan(
  context: StatementContext,
  inputs: Inputs,
  rows: RowSource,
  partitionedBy?: readonly string[],
): Promise<Query> {
  const { engine, optimize: enabled, distort } = context.session;
  const written = await bind(context, inputs, rows);
  await inputs.checkSideOutputs();
  if (isTurnOver()) await nextTurn();
  const options: OptimizerOptions = {
    enabled,
    partitionedBy,
    functions: engine.functions,
    statistics: (id) => distort(inputs.source(id).statistics),
    summary: (id, column) => inputs.source(id).summary?.(column),
    evaluate: (expression) => engine.fold(expression, context),
  };
  const bound = readJsonAsWritten(written, options, (id, column) => inputs.writtenIndex(id, column));
  const optimized = optimize(bound, options);
  if (!inputs.hasSamples) return optimized;
  const keysOf = ({ source, paths }: SampledColumn): string[][] => paths.map((path) => [source, ...path.map(String)]);
  const scanned = new Set(inputs.sampledColumns(optimized.plan).flatMap(keysOf).map(String));
  const isScanned = (key: string[]): boolean => key.some((_, last) => scanned.has(String(key.slice(0, last + 1))));
  const trusted = inputs
    .sampledColumns(pruneFields(pruneColumns(bound)).plan)
    .filter((column) => !keysOf(column).every(isScanned));
  return (await inputs.settleTypes(trusted)) ? plan(context, inputs, rows, partitionedBy) : optimized;
}

async function bindOnce(context: StatementContext, inputs: Inputs, rows: RowSource): Promise<Query> {
  const { session, parameters, timeZone, statementStart, rules, script } = context;
  const { engine, strict } = session;
  const { functions } = engine;
  const surroundings: Omit<Environment, 'tables'> = {
    functions,
    types: context.catalog.types,
    parameters,
    timeZone,
    statementStart,
    strict,
    rules,
    onVolatileCall: (call) => noteSequenceCall(context, inputs.sequences, call),
    evaluate: (expression) => engine.evaluate(compareByKeys(expression), context),
    notify: ({ message, span }) => {
      const { line, column } = placeOf(script, span.start);
      context.notify(`line ${line}, column ${column}: ${message}`);
    },
  };
  if (rows.kind === 'program') return rows.bind(surroundings, inputs);
  const query = rows.kind === 'query' ? rows : rows.query;
  const tables = query ? await resolveTables(query, surroundings, (request) => inputs.resolve(request)) : new Map();
  const environment: Environment = { ...surroundings, tables };
  // Binding turns such a call into a constant, so no scan would check the type.
  if (inputs.hasSamples && findSyntax([query, ...tables.values()], isTypeOf) && (await inputs.settleTypes()))
    return bindOnce(context, inputs, rows);
  if (inputs.hasSamples && hasPartialStar([query, ...environment.tables.values()])) inputs.seekColumns();
  if (isTurnOver()) await nextTurn();
  return rows.kind === 'query' ? bindQuery(rows, environment) : bindInsert(rows, rows.target, environment);
}

function isTypeOf(node: { kind: string; name?: unknown }): boolean {
  return node.kind === 'call' && (node.name === 'typeof' || node.name === 'pg_typeof');
}

/** An unknown name that is close to a known one is taken for a slip, which should not cost a pass over the file. */
function mayComeFromSample(error: unknown): boolean {
  if (!(error instanceof QuernError)) return false;
  if (error.code === 'UNKNOWN_COLUMN') return !error.data?.isMisspelt;
  return error.code === 'TYPE_MISMATCH' || error.code === 'INVALID_VALUE';
}
