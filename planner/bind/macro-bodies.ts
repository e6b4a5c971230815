import { callOf } from '../parse/calls.js';
import { splitName } from '../parse/index.js';
import { literalOf } from '../parse/literals.js';
import type * as syntax from '../parse/syntax.js';
import { invalidQuery } from './errors.js';
import { findSyntax, mapNodes, type SyntaxNode } from './map-syntax.js';

/** What a parameter of a macro stands for in one call. */
export interface Substitute {
  readonly value: syntax.Expression;
  /** The argument as the caller wrote it. */
  readonly written: syntax.Expression;
}

/** By the parameters' names in lower case. */
export type Substitutes = ReadonlyMap<string, Substitute>;

const CONSTANT_KINDS = new Set<string>(['literal', 'parameter', 'list', 'row', 'cast', 'interval', 'unary', 'binary']);

/** Whether the expression means the same wherever it stands. */
export function isConstantSyntax(expression: syntax.Expression): boolean {
  return !findSyntax(expression, ({ kind }) => !CONSTANT_KINDS.has(kind));
}

/** A string stays bare as a VARCHAR, since a path or an option cannot be a cast. */
export function withDeclaredType(operand: syntax.Expression, type: syntax.TypeName | undefined): syntax.Expression {
  if (!type) return operand;
  const isString = operand.kind === 'literal' && operand.type === 'string';
  if (isString && type.modifiers.length === 0 && /^(?:varchar|text|string)$/.test(type.name)) return operand;
  return { kind: 'cast', operand, type, try: false, span: operand.span };
}

function declaresTable(body: syntax.Expression, name: string): boolean {
  const isNamed = (node: SyntaxNode): boolean => {
    const own =
      ('alias' in node && node.alias && 'name' in node.alias && node.alias.name) ||
      (node.kind === 'table' && node.path.at(-1));
    return Boolean(own && own.text.toLowerCase() === name);
  };
  return findSyntax(body, isNamed) !== undefined;
}

/** `query_table(t)` is the table that the argument names, in quotes or without. */
function queriedTable({ call, alias, span }: syntax.FunctionTable, substitutes: Substitutes): syntax.TableExpression {
  const [given] = call.arguments;
  const parameter = given?.kind === 'column' ? substitutes.get(given.path[0].text.toLowerCase()) : undefined;
  const name = parameter?.written ?? given;
  const isPlain = call.arguments.length === 1 && call.namedArguments.length === 0;
  if (isPlain && name.kind === 'column') return { kind: 'table', path: name.path, alias, span };
  if (!isPlain || name.kind !== 'literal') {
    throw invalidQuery('query_table takes the name of one table, as a constant', span);
  }
  const path = splitName(name.text).map((text): syntax.Name => ({ text, quote: 'backtick', span }));
  return { kind: 'table', path, alias, span };
}

/** A copy of a macro's body with its parameters replaced. As in DuckDB, a parameter hides a column of its name. */
export function substitute(body: syntax.Expression, all: Substitutes): syntax.Expression {
  const fill = <Part>(part: Part, substitutes: Substitutes): Part =>
    mapNodes(part, (node) => {
      if (node.kind === 'function' && node.call.name === 'query_table') return queriedTable(node, substitutes);
      if (node.kind === 'lambda') {
        const own = node.parameters.map(({ text }) => text.toLowerCase());
        return { ...node, body: fill(node.body, new Map([...substitutes].filter(([name]) => !own.includes(name)))) };
      }
      if (node.kind !== 'column') return undefined;
      const [first, ...fields] = node.path;
      const name = first.text.toLowerCase();
      const value = substitutes.get(name)?.value;
      if (!value || (fields.length > 0 && declaresTable(body, name))) return node;
      return fields.reduce<syntax.Expression>(
        (whole, { text, span }) => callOf('element_at', [whole, literalOf('string', text, span)], span, node.span),
        value,
      );
    });
  return fill(body, all);
}
