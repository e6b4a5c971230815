import type { Span } from '../errors.js';
import type * as syntax from '../parse/syntax.js';

/** The parts of a statement that may hold names or subqueries. */
export type SyntaxNode =
  syntax.Expression | syntax.TableExpression | syntax.Reshaping | syntax.QueryBody | syntax.Statement;

/** The first node of some syntax, walked as plain data, that passes the test. */
export function findSyntax(part: unknown, test: (node: SyntaxNode) => boolean): SyntaxNode | undefined {
  if (typeof part !== 'object' || part === null) return undefined;
  if (Array.isArray(part)) {
    for (const item of part) {
      const found = findSyntax(item, test);
      if (found) return found;
    }
    return undefined;
  }
  if ('kind' in part && test(part as SyntaxNode)) return part as SyntaxNode;
  for (const field in part) {
    const found = field === 'span' ? undefined : findSyntax((part as Record<string, unknown>)[field], test);
    if (found) return found;
  }
  return undefined;
}

/** A copy of some syntax, walked as plain data. Where `replace` gives a node, that one is used and not entered. */
export function mapNodes<Part>(part: Part, replace: (node: SyntaxNode) => SyntaxNode | undefined): Part {
  if (typeof part !== 'object' || part === null) return part;
  if (Array.isArray(part)) return part.map((item) => mapNodes(item, replace)) as Part;
  const replacement = 'kind' in part ? replace(part as unknown as SyntaxNode) : undefined;
  return (replacement ??
    Object.fromEntries(Object.entries(part).map(([field, value]) => [field, mapNodes(value, replace)]))) as Part;
}

/** The same, for a `replace` that cares only for expressions. */
export function mapSyntax<Part>(part: Part, replace: (node: syntax.Expression) => syntax.Expression | undefined): Part {
  return mapNodes(part, replace as (node: SyntaxNode) => SyntaxNode | undefined);
}

/** A copy of a tree that was parsed from other text, such as a view's, with every fault in it reported at `span`. */
export function relocate<Tree>(tree: Tree, span: Span): Tree {
  if (typeof tree !== 'object' || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((item) => relocate(item, span)) as Tree;
  const copy = { ...tree };
  for (const key in copy) {
    copy[key] = key === 'span' || key === 'nameSpan' ? (span as (typeof copy)[typeof key]) : relocate(copy[key], span);
  }
  return copy;
}
