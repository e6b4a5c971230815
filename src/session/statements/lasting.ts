import { findSyntax, type SyntaxNode } from '../../../planner/bind/map-syntax.js';
import { QuernError, type Span } from '../../../planner/errors.js';
import { splitName } from '../../../planner/parse/index.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { TEMP_SCHEMA } from '../../catalog/names.js';
import { type CatalogObject, shownName } from '../../catalog/objects.js';
import { isOwned } from '../../catalog/tables.js';
import type { Home } from '../../catalog/version.js';
import { hasSecret } from '../../contracts/urls.js';
import type { StatementContext } from '../context.js';
import { sequenceArgument } from '../session-functions.js';

/* What must stay out of a database folder's catalog. */

/** The catalog files are plain text, and the old ones outlast a DROP. */
export function refuseSecrets({ place }: Home, kind: 'view' | 'macro', tree: unknown): void {
  if (place !== 'folder') return;
  const url = findSyntax(tree, (node) => node.kind === 'literal' && hasSecret(node.text)) as syntax.Literal | undefined;
  if (!url) return;
  throw new QuernError('NOT_ALLOWED', `a URL with a password or a signature cannot be stored in the database`, {
    span: url.span,
    hint: `write CREATE TEMP ${kind.toUpperCase()}, or give the credentials in the configuration or the environment`,
  });
}

/** No other session could add rows to a stored table whose defaults or checks need a temporary object. */
export function refuseTemporaryParts({ catalog }: StatementContext, table: CatalogObject, span: Span): void {
  if (table.place !== 'folder' || !isOwned(table.definition)) return;
  const { rules, checks } = table.definition.columns;
  const isTemporary = (node: SyntaxNode): boolean => {
    if (node.kind === 'cast') return node.type.schema === TEMP_SCHEMA;
    if (node.kind !== 'call') return false;
    const sequence = sequenceArgument(node);
    if (sequence) return catalog.find('sequence', { path: splitName(sequence.text) })?.place === 'memory';
    return (
      node.qualifier !== undefined &&
      catalog.find('macro', { path: [node.qualifier.name, node.name] })?.place === 'memory'
    );
  };
  if (!findSyntax([rules.map((own) => own.default), checks.map((own) => own.expression)], isTemporary)) return;
  const message = `the defaults and checks of the stored table "${shownName(table)}" cannot use a temporary macro, sequence or type`;
  throw new QuernError('INVALID_QUERY', message, { span, hint: 'create that without TEMP' });
}
