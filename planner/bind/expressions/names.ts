import { textLiteral } from '../../construct.js';
import { QuernError, type Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { sqlString } from '../../sql-string.js';
import { isVolatile } from '../../traverse.js';
import type { Binder, Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import type { NamedValue } from '../namespace.js';
import { isWrittenLikeName } from '../quoted-strings.js';
import { closestName, didYouMean, suggestNames, unknownColumnError } from '../suggest.js';
import { bindExpression } from './expression.js';
import { bindBareCurrentName } from './settings.js';
import { followPath, hasFields } from './structs.js';
import { bindWholeRow } from './whole-rows.js';

export function lowerCase(names: readonly syntax.Name[]): string[] {
  return names.map(({ text }) => text.toLowerCase());
}

export function spell(path: readonly syntax.Name[]): string {
  return path.map(({ text }) => text).join('.');
}

/** From the innermost query outwards. */
export function enclosing(context: Context): Context[] {
  const contexts: Context[] = [];
  for (let level: Context | undefined = context; level; level = level.parent) contexts.push(level);
  return contexts;
}

export function refer(binder: Binder, named: NamedValue, span: Span): Expression {
  const reference = { ...named.value };
  binder.origins.set(reference, { named, span });
  return reference;
}

export function onlyMatch(matches: readonly NamedValue[], name: string, span: Span): NamedValue | undefined {
  if (matches.length <= 1) return matches[0];
  const choices = new Set(matches.map((match) => [...match.table.slice(-1), match.name].join('.')));
  const hint = choices.size === matches.length ? `write ${[...choices].join(' or ')}` : 'give them different aliases';
  throw new QuernError('AMBIGUOUS_NAME', `column "${name}" is ambiguous`, { span, hint });
}

/** An alias stands for its text, in which only the aliases before it can be used. */
function expandAlias(context: Context, name: string, span: Span): Expression | undefined {
  const { aliases = [], binder } = context;
  const index = aliases.findLastIndex((alias) => alias.name === name);
  if (index < 0) return undefined;
  binder.countExpansion(span);
  const value = bindExpression(
    { ...context, aliases: aliases.slice(0, index), variables: undefined },
    aliases[index].expression,
  );
  if (isVolatile(value)) {
    throw invalidQuery(`"${name}" would have another value each time it is used`, span, 'compute it in a subquery');
  }
  return value;
}

/** Columns come before aliases, and of each the innermost query's before those further out. */
function lookUp(context: Context, { path, span }: syntax.ColumnReference): Expression | undefined {
  const qualifier = lowerCase(path);
  const name = qualifier.pop() ?? '';
  const contexts = enclosing(context);
  const findColumn = (isLastResort: boolean): Expression | undefined => {
    for (const level of contexts) {
      if ((level.isLastResort ?? false) !== isLastResort) continue;
      const matches = level.names.find(name, qualifier);
      if (matches.length === 0) continue;
      const isHidden = qualifier.length === 0 && matches.every(({ value }) => level.isUngrouped?.(value));
      const alias = isHidden ? expandAlias(level, name, span) : undefined;
      return alias ?? refer(context.binder, onlyMatch(matches, spell(path), span) ?? matches[0], span);
    }
    return undefined;
  };
  let value = findColumn(false);
  if (qualifier.length === 0) for (const level of contexts) value ??= expandAlias(level, name, span);
  return value ?? findColumn(true);
}

function lookUpWildcard(context: Context, { path, span }: syntax.ColumnReference): Expression | undefined {
  const [named] = enclosing(context).flatMap(({ names }) => names.wildcard(lowerCase(path.slice(0, -1))) ?? []);
  return named && refer(context.binder, named, span);
}

function namesInReach(context: Context): string[] {
  return enclosing(context).flatMap(({ names, aliases = [] }) =>
    [...names.visible(), ...aliases].map(({ name }) => name),
  );
}

export function unknownTable(context: Context, qualifier: readonly syntax.Name[], span: Span): QuernError {
  const values = enclosing(context).flatMap(({ names }) => names.values);
  const name = spell(qualifier);
  const tables = values.flatMap(({ table }) => table.slice(-1));
  const hint = suggestNames(name, tables, 'tables here');
  return new QuernError('UNKNOWN_TABLE', `unknown table or alias "${name}"`, { span, hint });
}

function unknownColumn(context: Context, { path, span }: syntax.ColumnReference): QuernError {
  const { text, quote } = path[path.length - 1];
  const qualifier = path.slice(0, -1);
  const candidates =
    qualifier.length === 0
      ? namesInReach(context)
      : enclosing(context).flatMap(({ names }) => names.visible(lowerCase(qualifier)).map(({ name }) => name));
  if (qualifier.length > 0 && candidates.length === 0) return unknownTable(context, qualifier, span);
  const hint =
    quote === 'double' && qualifier.length === 0
      ? (didYouMean(text, candidates) ?? `a string takes single quotes: ${sqlString(text)}`)
      : suggestNames(text, candidates, 'columns');
  return unknownColumnError(`unknown column "${spell(path)}"`, { name: text, candidates, span, hint });
}

function lookUpVariable({ variables }: Context, { text, span }: syntax.Name): Expression | undefined {
  const variable = variables?.findLast(({ name }) => name === text.toLowerCase());
  if (!variable || variable.value) return variable?.value;
  throw invalidQuery(`an aggregate, a window function or unnest cannot use the lambda's parameter "${text}"`, span);
}

/** A lambda's parameter, or the longest start of the path that names a column, and then its fields. */
export function lookUpPath(context: Context, node: syntax.ColumnReference): Expression | undefined {
  const { path } = node;
  const variable = lookUpVariable(context, path[0]);
  if (variable) return followPath(context.binder, variable, path.slice(1));
  for (let length = path.length; length > 0; length--) {
    const value = lookUp(context, { ...node, path: path.slice(0, length) });
    if (value && (length === path.length || hasFields(value)))
      return followPath(context.binder, value, path.slice(length));
  }
  return undefined;
}

export function bindColumn(context: Context, node: syntax.ColumnReference): Expression {
  const value =
    lookUpPath(context, node) ??
    bindBareCurrentName(context, node) ??
    lookUpWildcard(context, node) ??
    bindWholeRow(context, node, false);
  if (!value) throw unknownColumn(context, node);
  return value;
}

/**
 * Binds what stands on the right of `=`, LIKE or IN. Against a text column, a double-quoted word that names no column,
 * and does not look like a name or a misspelt one, is a string, unless `QuotedStrings` later refuses it.
 */
export function bindComparand(context: Context, node: syntax.Expression, left: Expression): Expression {
  const { binder } = context;
  const isQuotedWord = node.kind === 'column' && node.path.length === 1 && node.path[0].quote === 'double';
  const mayBeString = !binder.environment.strict && left.type.kind === 'varchar' && binder.origins.has(left);
  if (!isQuotedWord || !mayBeString) return bindExpression(context, node);
  const value = lookUpPath(context, node);
  if (value) return value;
  const { text } = node.path[0];
  if (isWrittenLikeName(text) || closestName(text, namesInReach(context)) !== undefined)
    throw unknownColumn(context, node);
  const string = sqlString(text);
  binder.quotedStrings.add(text, (realName) => {
    const hint = `double quotes mean names here, as in "${realName}"; a string takes single quotes: ${string}`;
    return new QuernError('UNKNOWN_COLUMN', `unknown column "${text}"`, { span: node.span, hint });
  });
  binder.notify(`"${text}" is not a column, so it is read as the string ${string}`, node.span);
  return textLiteral(text);
}
