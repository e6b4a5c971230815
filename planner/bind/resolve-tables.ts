import { QuernError } from '../errors.js';
import type * as syntax from '../parse/syntax.js';
import type { Environment, OptionValue, Relation, ResolvedTables, TableRequest } from './environment.js';
import { unsupported } from './errors.js';
import { relocate } from './map-syntax.js';
import { DEFAULT_SCHEMAS } from './namespace.js';
import { optionValue, pathValue } from './parameters.js';

type Reference = syntax.NamedTable | syntax.FileTable | syntax.FunctionTable;
type Surroundings = Pick<Environment, 'functions' | 'parameters'>;

/** Under RECURSIVE, a name of WITH hides a stored table even before its definition. */
function refuseLaterTables(references: readonly Reference[], later: readonly syntax.CommonTable[]): void {
  for (const reference of references) {
    if (reference.kind !== 'table' || reference.path.length > 1) continue;
    const [{ text, span }] = reference.path;
    if (later.some(({ name }) => name.text.toLowerCase() === text.toLowerCase())) {
      throw unsupported('mutual recursion, or reading a later table of WITH,', span, `define "${text}" first`);
    }
  }
}

function findInQuery(query: syntax.Query | syntax.Change, outerNames: ReadonlySet<string>, found: Reference[]): void {
  let names = outerNames;
  const tables = query.with?.tables ?? [];
  for (const [index, table] of tables.entries()) {
    const withOwnName = new Set(names).add(table.name.text.toLowerCase());
    const known = found.length;
    findInQuery(table.query, query.with?.recursive ? withOwnName : names, found);
    if (query.with?.recursive) refuseLaterTables(found.slice(known), tables.slice(index + 1));
    names = withOwnName;
  }
  findReferences({ ...query, kind: undefined, with: undefined }, names, found);
}

/** A subquery may stand in any expression, so this walks the syntax as plain data. `names` are those of WITH. */
function findReferences(part: unknown, names: ReadonlySet<string>, found: Reference[]): void {
  if (typeof part !== 'object' || part === null) return;
  const node = part as syntax.Query | Reference | syntax.Literal | syntax.ColumnReference;
  switch (node.kind) {
    case 'literal':
    case 'column':
      return;
    case 'query':
      findInQuery(node, names, found);
      return;
    case 'table':
      if (node.path.length > 1 || !names.has(node.path[0].text.toLowerCase())) found.push(node);
      else if (node.asOf) throw unsupported('an earlier version of a table of WITH', node.asOf.span);
      return;
    case 'file':
    case 'function':
      found.push(node);
  }
  for (const child of Object.values(part)) findReferences(child, names, found);
}

/** The parts of any syntax that name a table, a file or a table function. The tables of WITH are not among them. */
export function tableReferences(tree: unknown): Reference[] {
  const found: Reference[] = [];
  findReferences(tree, new Set(), found);
  return found;
}

function versionOption(
  asOf: syntax.NamedArgument,
  parameters: Surroundings['parameters'],
): Record<string, OptionValue> {
  const value = optionValue(asOf.value, parameters);
  if (value === null) throw new QuernError('INVALID_OPTION', `the ${asOf.name.text} is NULL`, { span: asOf.span });
  return { [asOf.name.text.toLowerCase()]: value };
}

function requestFor(reference: Reference, { parameters }: Surroundings): TableRequest {
  if (reference.kind === 'table') {
    const { path, asOf } = reference;
    const span = { start: path[0].span.start, end: path[path.length - 1].span.end };
    return {
      kind: 'named',
      path: path.map((name) => name.text),
      ...(asOf && { asOf: versionOption(asOf, parameters) }),
      span,
    };
  }
  if (reference.kind === 'file') {
    const { span } = reference.path;
    const path = pathValue(reference.path, parameters);
    const { asOf } = reference;
    return { kind: 'file', path, ...(asOf && { options: versionOption(asOf, parameters) }), span };
  }
  const { call } = reference;
  if (reference.withOrdinality) throw unsupported(`WITH ORDINALITY after ${call.name}`, reference.span);
  const options = new Map<string, OptionValue>();
  for (const { name, value } of call.namedArguments) {
    const option = name.text.toLowerCase();
    if (options.has(option)) throw new QuernError('INVALID_OPTION', `${option} is given twice`, { span: name.span });
    options.set(option, optionValue(value, parameters));
  }
  const values = call.arguments.map((argument) => optionValue(argument, parameters));
  return { kind: 'reader', name: call.name, arguments: values, options, span: call.span };
}

function identify(request: TableRequest): string {
  if (request.kind === 'named') return JSON.stringify(request.path).toLowerCase() + JSON.stringify(request.asOf);
  if (request.kind === 'file') return JSON.stringify(request.path) + JSON.stringify(request.options);
  return request.name + JSON.stringify([request.arguments, ...request.options]);
}

/** Asks `resolve` once for each table that the query or its views read, in the order of the text. */
export async function resolveTables(
  query: syntax.Query | syntax.Change,
  surroundings: Surroundings,
  resolve: (request: TableRequest) => Promise<Relation> | Relation,
): Promise<ResolvedTables> {
  const tables = new Map<syntax.TableExpression, Relation>();
  const answers = new Map<string, Relation>();
  const references: Reference[] = [];
  findInQuery(query, new Set(), references);
  // A view adds its own references to the list while it is being read.
  for (const reference of references) {
    const schema = reference.kind === 'function' ? reference.call.qualifier?.name : undefined;
    if (reference.kind === 'function' && schema && !DEFAULT_SCHEMAS.has(schema)) {
      const { name, nameSpan } = reference.call;
      throw new QuernError('UNKNOWN_FUNCTION', `unknown table macro "${schema}.${name}"`, { span: nameSpan });
    }
    if (reference.kind === 'function' && surroundings.functions.has('table', reference.call.name)) continue;
    const request = requestFor(reference, surroundings);
    const identity = identify(request);
    let relation = answers.get(identity);
    if (!relation) {
      relation = await resolve(request);
      if (relation.kind === 'view') {
        relation = { ...relation, query: relocate(relation.query, request.span) };
        findInQuery(relation.query, new Set(), references);
      }
      answers.set(identity, relation);
    }
    tables.set(reference, relation);
  }
  return tables;
}
