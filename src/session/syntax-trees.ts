import type { Environment } from '../../planner/bind/environment.js';
import { findSyntax } from '../../planner/bind/map-syntax.js';
import { pathValue } from '../../planner/bind/parameters.js';
import { isStarPattern } from '../../planner/bind/queries/select-list.js';
import { QuernError } from '../../planner/errors.js';
import type * as syntax from '../../planner/parse/syntax.js';

export function findParameter(tree: unknown): syntax.Parameter | undefined {
  return findSyntax(tree, ({ kind }) => kind === 'parameter') as syntax.Parameter | undefined;
}

/** A stored tree would otherwise take the parameters of each later statement. */
export function refuseParameters(tree: unknown, what: string): void {
  const parameter = findParameter(tree);
  if (parameter) throw new QuernError('INVALID_PARAMETER', `${what} cannot have parameters`, { span: parameter.span });
}

/** Whether a `*` in the tree has EXCLUDE, REPLACE or a pattern. */
export function hasPartialStar(tree: unknown): boolean {
  const found = findSyntax(tree, (node) =>
    node.kind === 'star' ? node.exclude.length + node.replace.length > 0 : isStarPattern(node),
  );
  return found !== undefined;
}

/** The statement with the paths written in that it gives its tables as parameters. */
export function withTablePaths<Kind extends syntax.Statement>(
  statement: Kind,
  parameters: Environment['parameters'],
): Kind {
  const filled = (name: syntax.QualifiedName): syntax.QualifiedName => {
    const [{ parameter, quote, span }] = name;
    return parameter ? [{ text: pathValue(parameter, parameters), quote, span }] : name;
  };
  const own: syntax.Statement = statement;
  switch (own.kind) {
    case 'explain':
      return { ...statement, statement: withTablePaths(own.statement, parameters) };
    case 'truncate':
      return { ...statement, tables: own.tables.map(filled) };
    case 'createTable':
    case 'createTableAs':
    case 'alterTable':
      return { ...statement, name: filled(own.name) };
    case 'insert':
    case 'update':
    case 'delete':
    case 'merge':
    case 'copyFrom':
    case 'optimize':
    case 'vacuum':
      return own.table?.[0].parameter ? { ...statement, table: filled(own.table) } : statement;
    default:
      return statement;
  }
}
