import { QuernError } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { sameExpression } from '../../expression-identity.js';
import { callOf } from '../../parse/calls.js';
import { literalOf } from '../../parse/literals.js';
import type * as syntax from '../../parse/syntax.js';
import { referencedColumns } from '../../traverse.js';
import type { Alias, Context } from '../context.js';
import { counted, invalidQuery } from '../errors.js';
import { collated, isCollate } from '../expressions/collate.js';
import { bindExpandedColumns } from '../expressions/expansions.js';
import { bindExpression } from '../expressions/expression.js';
import { refer } from '../expressions/names.js';
import { isUnnest } from '../expressions/unnest.js';
import { checkColumnCount } from '../limits.js';
import type { SyntaxNode } from '../map-syntax.js';
import { syntaxIdentity } from '../syntax-identity.js';
import {
  matchesOf,
  repeatedName,
  repeatForColumns,
  replacementsOf,
  starColumns,
  unpackColumns,
} from './chosen-columns.js';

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

function expandStar(context: Context, star: syntax.Star): Item[] {
  const kept = starColumns(context, star);
  const replacements = replacementsOf(context, kept, star);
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

/** An item with COLUMNS(...) in it is repeated for each of those columns, and takes that column's name. */
function expandColumnsCall(context: Context, { expression, alias }: syntax.SelectItem): Item[] | undefined {
  return repeatForColumns(context, expression)?.map(({ node, ...choice }) => ({
    name: repeatedName(alias, choice),
    node,
    value: bindExpression(context, node),
  }));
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
  return columns.map((column) => ({ name: repeatedName(alias, column), value: refer(binder, column, star.span) }));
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
  const items = select.items.flatMap((written): Item[] => {
    const item = { ...written, expression: unpackColumns(withAliases, written.expression) };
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
