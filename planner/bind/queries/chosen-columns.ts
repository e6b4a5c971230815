import { integerLiteral, textLiteral } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { callOf } from '../../parse/calls.js';
import { literalOf } from '../../parse/literals.js';
import type * as syntax from '../../parse/syntax.js';
import { referencedColumns } from '../../traverse.js';
import { listOf, typeName, VARCHAR } from '../../types.js';
import { parseDatum } from '../../values/index.js';
import { castTo } from '../casts.js';
import type { Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import { argumentsOf } from '../expressions/conditionals.js';
import { bindExpression } from '../expressions/expression.js';
import { callScalar } from '../expressions/invocation.js';
import { lookUpPath, lowerCase, spell, unknownTable } from '../expressions/names.js';
import { spreadStruct } from '../expressions/unnest.js';
import { findSyntax, mapSyntax, type SyntaxNode } from '../map-syntax.js';
import type { NamedValue } from '../namespace.js';
import { unknownColumnError } from '../suggest.js';
import { syntaxIdentity } from '../syntax-identity.js';

// The columns that `*` and `COLUMNS(...)` stand for.

interface Choice {
  readonly name: string;
  readonly node: syntax.Expression;
  /** What a group of the regular expression that chose the column matched in its name. */
  readonly group?: (place: number) => string;
}

export function matchesOf(context: Context, columns: readonly NamedValue[], path: syntax.QualifiedName): NamedValue[] {
  const qualifier = lowerCase(path);
  const name = qualifier.pop() ?? '';
  const found = qualifier.length === 0 ? columns : context.names.find(name, qualifier);
  const matches = columns.filter(
    (column) => column.name.toLowerCase() === name && found.some(({ value }) => value === column.value),
  );
  if (matches.length > 0) return matches;
  const candidates = columns.map((column) => column.name);
  const details = { name, candidates, span: path[path.length - 1].span };
  throw unknownColumnError(`"${spell(path)}" is not among the columns of *`, details);
}

export function starColumns(context: Context, star: syntax.Star): NamedValue[] {
  const qualifier = lowerCase(star.qualifier);
  let columns = context.names.visible(qualifier);
  for (let level = context.parent; level && qualifier.length > 0 && columns.length === 0; level = level.parent) {
    columns = level.names.visible(qualifier);
  }
  const path = { kind: 'column', path: star.qualifier, span: star.span } as const;
  const struct = columns.length === 0 && qualifier.length > 0 ? lookUpPath(context, path) : undefined;
  if (struct?.type.kind === 'struct')
    columns = spreadStruct({ name: '', value: struct }, { depth: 1 }).map((member) => ({
      ...member,
      table: qualifier,
    }));
  if (columns.length === 0) {
    if (struct) throw invalidQuery(`"${spell(star.qualifier)}" is ${typeName(struct.type)}, not a struct`, star.span);
    if (qualifier.length > 0) throw unknownTable(context, star.qualifier, star.span);
    throw invalidQuery('* needs a FROM clause with columns', star.span);
  }
  const excluded = new Set(star.exclude.flatMap((path) => matchesOf(context, columns, path)));
  return columns.filter((column) => !excluded.has(column));
}

const nameOf = (text: string, span: Span): syntax.Name => ({ text, quote: 'backtick', span });

function choiceOf({ table, name }: NamedValue, span: Span): Choice {
  return { name, node: { kind: 'column', path: [...table.slice(-1), name].map((part) => nameOf(part, span)), span } };
}

function chosenByStar(context: Context, star: syntax.Star): Choice[] {
  const { span } = star;
  if (star.rename) throw invalidQuery('COLUMNS takes no RENAME', span);
  const columns = starColumns(context, star);
  const replacements = replacementsOf(context, columns, star);
  return columns.map((column) => ({
    name: column.name,
    node: replacements.get(column) ?? choiceOf(column, span).node,
  }));
}

export function replacementsOf(
  context: Context,
  columns: readonly NamedValue[],
  { replace }: syntax.Star,
): Map<NamedValue, syntax.Expression> {
  return new Map(
    replace.flatMap(({ name, expression }) =>
      matchesOf(context, columns, [name]).map((column) => [column, expression]),
    ),
  );
}

function chosenByPattern({ binder, names }: Context, pattern: Expression, span: Span): Choice[] {
  return names.visible().flatMap((column) => {
    const apply = (name: string, ...more: Expression[]): string | null =>
      binder.environment.evaluate(callScalar(binder, name, [textLiteral(column.name), pattern, ...more], span)).value;
    const group = (place: number): string => apply('regexp_extract', integerLiteral(place)) ?? '';
    return apply('regexp_matches') === 'true' ? [{ ...choiceOf(column, span), group }] : [];
  });
}

function chosenByList(context: Context, list: Expression, span: Span): Choice[] {
  const type = listOf(VARCHAR);
  const { value } = context.binder.environment.evaluate(castTo(list, type, span));
  const texts = parseDatum(value ?? '[]', type) as (string | null)[];
  const columns = context.names.visible();
  const listed = new Set(texts.flatMap((text) => matchesOf(context, columns, [nameOf(text ?? 'NULL', span)])));
  return columns.filter((column) => listed.has(column)).map((column) => choiceOf(column, span));
}

function chosenColumns(context: Context, call: syntax.Call): Choice[] {
  const { span } = call;
  const columns = context.names.visible();
  if (call.star) return columns.map((column) => choiceOf(column, span));
  const [node] = argumentsOf(call, 1);
  if (node.kind === 'star') return chosenByStar(context, node);
  const names: syntax.List = { kind: 'list', items: columns.map(({ name }) => literalOf('string', name, span)), span };
  const value = bindExpression(
    context,
    node.kind === 'lambda' ? callOf('list_filter', [names, node], span, span) : node,
  );
  if (referencedColumns(value).size === 0) {
    if (value.type.kind === 'list') return chosenByList(context, value, span);
    if (value.type.kind === 'varchar') return chosenByPattern(context, value, span);
  }
  throw invalidQuery('COLUMNS takes *, a lambda, or a constant regular expression or list of names', span);
}

const isCallOf = (name: string, node: SyntaxNode): node is syntax.Call => node.kind === 'call' && node.name === name;

/** A copy of the expression for each column that its COLUMNS(...) chooses, or undefined if it has none. */
export function repeatForColumns(context: Context, expression: syntax.Expression): Choice[] | undefined {
  if (!findSyntax(expression, (node) => isCallOf('columns', node))) return undefined;
  const calls: syntax.Call[] = [];
  const withColumn = (column: syntax.Expression): syntax.Expression =>
    mapSyntax(expression, (node) => {
      if ('query' in node) return node;
      if (!isCallOf('columns', node)) return undefined;
      calls.push(node);
      return column;
    });
  withColumn(expression);
  if (calls.length === 0) return undefined;
  if (new Set(calls.map(syntaxIdentity)).size > 1)
    throw invalidQuery('an item can have only one choice of COLUMNS', expression.span);
  const choices = chosenColumns(context, calls[0]);
  if (choices.length === 0) throw invalidQuery('COLUMNS matches no column', calls[0].span);
  return choices.map((choice) => ({ ...choice, node: withColumn(choice.node) }));
}

/** Spreads each `*COLUMNS(...)`, or `unpack` of an expression with COLUMNS, over the arguments or items around it. */
export function unpackColumns(context: Context, expression: syntax.Expression): syntax.Expression {
  if (!findSyntax(expression, (node) => isCallOf('unpack', node))) return expression;
  const spread = (nodes: readonly syntax.Expression[]): syntax.Expression[] =>
    nodes.flatMap((node) => {
      const copies = isCallOf('unpack', node) && repeatForColumns(context, argumentsOf(node, 1)[0]);
      return copies ? copies.map((copy) => copy.node) : [unpackColumns(context, node)];
    });
  return mapSyntax(expression, (node) => {
    if ('query' in node) return node;
    if (isCallOf('unpack', node) && findSyntax(node, (part) => isCallOf('columns', part)))
      throw invalidQuery('*COLUMNS gives the arguments of a function, or the items of a list or a row', node.span);
    if (node.kind === 'call') return { ...node, arguments: spread(node.arguments) };
    return node.kind === 'list' || node.kind === 'row' || node.kind === 'inList'
      ? { ...node, items: spread(node.items) }
      : undefined;
  });
}

/** The expression itself, or its copies if it has COLUMNS(...). */
export function copiesForColumns(context: Context, written: syntax.Expression): syntax.Expression[] {
  const expression = unpackColumns(context, written);
  return repeatForColumns(context, expression)?.map(({ node }) => node) ?? [expression];
}

/** A condition with COLUMNS(...) must hold for each of them. Each operand of its AND has a choice of its own. */
export function forAllColumns(context: Context, condition: syntax.Expression): syntax.Expression {
  if (!findSyntax(condition, (node) => isCallOf('columns', node))) return condition;
  const parts = condition.kind === 'logical' && condition.operator === 'and' ? condition.operands : [condition];
  const operands = parts.flatMap((part) => copiesForColumns(context, part));
  return operands.length === 1 ? operands[0] : { kind: 'logical', operator: 'and', operands, span: condition.span };
}

/** In an alias, `\0` is the column's name, and `\1` is the first group of the pattern that chose it. */
export function repeatedName(alias: syntax.Name | undefined, { name, group }: Omit<Choice, 'node'>): string {
  const part = (written: string, place: string): string => (place === '0' ? name : (group?.(Number(place)) ?? written));
  return alias?.text.replace(/\\(\d)/g, part) ?? name;
}
