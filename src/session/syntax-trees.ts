import { findSyntax } from '../../planner/bind/map-syntax.js';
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
