import { textLiteral } from '../../construct.js';
import { QuernError } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { sameExpression } from '../../expression-identity.js';
import { callOf } from '../../parse/calls.js';
import { literalOf } from '../../parse/literals.js';
import type * as syntax from '../../parse/syntax.js';
import { referencedColumns } from '../../traverse.js';
import { typeName } from '../../types.js';
import type { Alias, Context } from '../context.js';
import { counted, invalidQuery } from '../errors.js';
import { collated, isCollate } from '../expressions/collate.js';
import { argumentsOf } from '../expressions/conditionals.js';
import { bindExpandedColumns } from '../expressions/expansions.js';
import { bindAll, bindExpression } from '../expressions/expression.js';
import { callScalar } from '../expressions/invocation.js';
import { lookUpPath, lowerCase, refer, spell, unknownTable } from '../expressions/names.js';
import { isUnnest, spreadStruct } from '../expressions/unnest.js';
import { checkColumnCount } from '../limits.js';
import { mapSyntax, type SyntaxNode } from '../map-syntax.js';
import type { NamedValue } from '../namespace.js';
import { unknownColumnError } from '../suggest.js';
import { syntaxIdentity } from '../syntax-identity.js';

export interface Item {
  readonly name: string;
  readonly value: Expression;
  /** Absent for a column that `*` stands for. */
  readonly node?: syntax.Expression;
}

function withoutCasts(node: syntax.Expression): syntax.Expression {
  if (node.kind === 'call' && isCollate(node)) return withoutCasts(node.arguments[0]);
  return node.kind === 'cast' ? withoutCasts(node.operand) : node;
}

/** A column keeps its name, also under a cast or COLLATE. Any other expression is named by its text. */
function nameOf(context: Context, { alias, expression, text }: syntax.SelectItem, value: Expression): string {
  if (alias) return alias.text;
  const node = withoutCasts(expression);
  // `xs[1].a` is named like the column `t.a`.
  const key = node.kind === 'call' && node.name === 'element_at' ? node.arguments[1] : undefined;
  if (key?.kind === 'literal' && text.endsWith(`.${key.text}`)) return key.text;
  if (node.kind !== 'column') return text;
  const written = node.path[node.path.length - 1].text;
  const declared = context.binder.origins.get(value.kind === 'cast' ? value.operand : value)?.named.name;
  return declared?.toLowerCase() === written.toLowerCase() ? declared : written;
}

function matchesOf(context: Context, columns: readonly NamedValue[], path: syntax.QualifiedName): NamedValue[] {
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

function starColumns(context: Context, star: syntax.Star): NamedValue[] {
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

function expandStar(context: Context, star: syntax.Star): Item[] {
  const kept = starColumns(context, star);
  const replacements = new Map(
    star.replace.flatMap(({ name, expression }) =>
      matchesOf(context, kept, [name]).map((column) => [column, expression]),
    ),
  );
  const newNames = new Map(
    star.rename?.flatMap(({ column, name }) => matchesOf(context, kept, column).map((match) => [match, name.text])),
  );
  return kept.map((column) => {
    const node = replacements.get(column);
    return {
      name: newNames.get(column) ?? column.name,
      node,
      value: node ? bindExpression(context, node) : refer(context.binder, column, star.span),
    };
  });
}

/** The columns that `COLUMNS(*)`, `COLUMNS(* EXCLUDE (a))` or `COLUMNS('pattern')` stands for. */
function chosenColumns(context: Context, call: syntax.Call): NamedValue[] {
  const { binder, names } = context;
  const [choice] = call.arguments;
  if (call.star) return names.visible();
  if (call.arguments.length === 1 && choice.kind === 'star' && choice.replace.length === 0 && !choice.rename) {
    return starColumns(context, choice);
  }
  const [pattern] = bindAll(context, argumentsOf(call, 1));
  if (pattern.kind !== 'literal') throw invalidQuery('COLUMNS takes * or a constant regular expression', call.span);
  const matches = ({ name }: NamedValue): Expression =>
    callScalar(binder, 'regexp_matches', [textLiteral(name), pattern], call.span);
  return names.visible().filter((named) => binder.environment.evaluate(matches(named)).value === 'true');
}

/** An item with COLUMNS(...) in it is repeated for each of those columns, and takes that column's name. */
function expandColumnsCall(context: Context, { expression, text, alias, span }: syntax.SelectItem): Item[] | undefined {
  if (!/columns/i.test(text)) return undefined;
  const calls: syntax.Call[] = [];
  const withColumn = (path: readonly string[]): syntax.Expression =>
    mapSyntax(expression, (node) => {
      if (node.kind !== 'call' || node.name !== 'columns') return 'query' in node ? node : undefined;
      calls.push(node);
      return { kind: 'column', path: path.map((part) => ({ text: part, quote: 'backtick', span })), span: node.span };
    });
  withColumn([]);
  if (calls.length === 0) return undefined;
  if (new Set(calls.map(syntaxIdentity)).size > 1)
    throw invalidQuery('an item can have only one choice of COLUMNS', span);
  const columns = chosenColumns(context, calls[0]);
  if (columns.length === 0) throw invalidQuery('COLUMNS matches no column', calls[0].span);
  return columns.map(({ table, name }) => {
    const node = withColumn([...table.slice(-1), name]);
    return { name: repeatedName(alias, name), node, value: bindExpression(context, node) };
  });
}

/** `* LIKE 'a%'`, or the same with another pattern operator. */
export function isStarPattern(node: SyntaxNode): node is syntax.Like & { readonly operand: syntax.Star } {
  return node.kind === 'like' && node.operand.kind === 'star';
}

/** Only DuckDB has `* SIMILAR TO`, and there the pattern is a regular expression. */
function nameTest(like: syntax.Like, name: syntax.Literal): syntax.Expression {
  const { span } = like;
  if (like.operator !== 'similar' || like.quantifier || like.escape) return { ...like, operand: name };
  const matches = callOf('regexp_full_match', [name, like.pattern], span, span);
  return like.negated ? { kind: 'unary', operator: 'not', operand: matches, span } : matches;
}

/** The columns whose names match the pattern. */
function expandStarPattern(context: Context, { expression: like, alias, span }: syntax.SelectItem): Item[] | undefined {
  if (!isStarPattern(like)) return undefined;
  const { binder } = context;
  const star = like.operand;
  if (star.replace.length > 0 || star.rename) throw invalidQuery('* with a pattern takes no REPLACE or RENAME', span);
  const columns = starColumns(context, star).filter(({ name }) => {
    const test = bindExpression(context, nameTest(like, literalOf('string', name, star.span)));
    if (referencedColumns(test).size > 0)
      throw invalidQuery('the pattern after * must be a constant', like.pattern.span);
    return binder.environment.evaluate(test).value === 'true';
  });
  if (columns.length === 0) throw invalidQuery('the pattern after * matches no column', like.span);
  return columns.map((column) => ({ name: repeatedName(alias, column.name), value: refer(binder, column, star.span) }));
}

function repeatedName(alias: syntax.Name | undefined, column: string): string {
  return alias?.text.replaceAll('\\0', () => column) ?? column;
}

/** As in PostgreSQL, a call with no alias can be named by its function: `ORDER BY count`. An alias goes before that. */
export function aliasesOf(items: readonly syntax.SelectItem[]): Alias[] {
  const implied = items.flatMap(({ alias, expression }) =>
    !alias && (expression.kind === 'call' || expression.kind === 'macro')
      ? [{ name: expression.name, expression }]
      : [],
  );
  const given = items.flatMap(({ alias, expression }) =>
    alias ? [{ name: alias.text.toLowerCase(), expression }] : [],
  );
  return [...implied, ...given];
}

/** An item can use the aliases before it. */
export function bindSelectList(context: Context, select: syntax.Select): Item[] {
  const aliases: Alias[] = [];
  const withAliases = { ...context, aliases };
  let expanded = 0;
  const items = select.items.flatMap((item): Item[] => {
    const node = item.expression;
    if (node.kind === 'star') {
      const columns = expandStar(withAliases, node);
      expanded += columns.length;
      checkColumnCount(expanded, node.span);
      return columns;
    }
    const repeated = expandStarPattern(withAliases, item) ?? expandColumnsCall(withAliases, item);
    if (repeated) return repeated;
    const members = node.kind === 'call' && isUnnest(node) ? bindExpandedColumns(withAliases, node) : [];
    if (members[0]?.name) return members;
    const value = members[0]?.value ?? bindExpression(withAliases, node);
    if (item.alias) aliases.push({ name: item.alias.text.toLowerCase(), expression: node });
    return [{ name: nameOf(context, item, value), value, node }];
  });
  checkColumnCount(items.length, select.span);
  if (items.length === 0) throw invalidQuery('the select list has no columns', select.span);
  return items;
}

function itemAt(items: readonly Item[], node: syntax.Literal, clause: string): Item {
  const item = /^\d+$/.test(node.text) ? items[Number(node.text) - 1] : undefined;
  if (item) return item;
  throw invalidQuery(
    `${clause} ${node.text} is not a position in the select list`,
    node.span,
    `it has ${counted(items.length, 'column')}`,
  );
}

function itemNamed(items: readonly Item[], { text, span }: syntax.Name): Item | undefined {
  const [item, ...others] = items.filter(({ name }) => name.toLowerCase() === text.toLowerCase());
  if (others.every(({ value }) => sameExpression(value, item.value))) return item;
  throw new QuernError('AMBIGUOUS_NAME', `the select list has several columns named "${text}"`, { span });
}

/**
 * Binds an expression of GROUP BY, ORDER BY or DISTINCT ON, which may be the position or the name of an item.
 * `columnsFirst` is for GROUP BY, where a name means a column of FROM if there is one.
 */
export function bindItemReference(
  context: Context,
  items: readonly Item[],
  node: syntax.Expression,
  columnsFirst = false,
): Expression {
  if (node.kind === 'call' && isCollate(node))
    return collated(bindItemReference(context, items, node.arguments[0], columnsFirst), node);
  if (node.kind === 'literal' && node.type === 'number') return itemAt(items, node, context.clause).value;
  if (node.kind === 'column' && node.path.length === 1) {
    const isColumn = columnsFirst && context.names.find(node.path[0].text.toLowerCase()).length === 1;
    const item = isColumn ? undefined : itemNamed(items, node.path[0]);
    if (item) return item.value;
  } else if (!context.binder.deferred.isEmpty) {
    // Each binding of a subquery is a new value, so only its text shows that it repeats an item.
    const identity = syntaxIdentity(node);
    const item = items.find((other) => other.node?.kind === node.kind && syntaxIdentity(other.node) === identity);
    if (item) return item.value;
  }
  if (node.kind === 'literal' && node.type === 'string' && !columnsFirst) {
    throw invalidQuery(`a string in ${context.clause} has no effect`, node.span, 'a name takes double quotes or none');
  }
  return bindExpression(context, node);
}
