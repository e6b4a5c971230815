import { parseExpression } from '../../parse/index.js';
import type * as syntax from '../../parse/syntax.js';
import type { Binder } from '../context.js';
import { unsupported } from '../errors.js';
import { mapSyntax, relocate } from '../map-syntax.js';
import { checkPlainCall } from './calls.js';
import { argumentsOf } from './conditionals.js';

/** Functions that are short for other SQL, by their names. Each of their aggregates takes the call's FILTER and OVER. */
const DEFINITIONS: Readonly<Record<string, string>> = {
  'geomean geometric_mean': 'exp(avg(ln($1)))',
  'weighted_avg wavg': 'sum($1::DOUBLE * $2) / nullif(sum(CASE WHEN $1 IS NOT NULL THEN $2 END), 0)',
  count_star: 'count(*)',
  ago: 'now() - $1::INTERVAL',
  add: '$1 + $2',
  subtract: '$1 - $2',
  multiply: '$1 * $2',
  divide: '$1 // $2',
  fdiv: 'floor($1::DOUBLE / $2)',
  fmod: '$1 - $2 * floor($1::DOUBLE / $2)',
  like_escape: '$1 LIKE $2 ESCAPE $3',
  ilike_escape: '$1 ILIKE $2 ESCAPE $3',
  not_like_escape: '$1 NOT LIKE $2 ESCAPE $3',
  not_ilike_escape: '$1 NOT ILIKE $2 ESCAPE $3',
  days_in_month: 'day(last_day($1))',
  get_current_timestamp: 'now()',
  generate_subscripts: 'generate_series(1, array_length($1, $2))',
  list_first: '$1[1]',
  list_last: '$1[-1]',
};

const MACROS = new Map(
  Object.entries(DEFINITIONS).flatMap(([names, sql]) => names.split(' ').map((name) => [name, sql])),
);

export const MACRO_NAMES: readonly string[] = [...MACROS.keys()];

export function expandMacro(binder: Binder, call: syntax.Call): syntax.Expression | undefined {
  const sql = MACROS.get(call.name);
  if (sql === undefined) return undefined;
  binder.countExpansion(call.span);
  const args = argumentsOf(call, Math.max(0, ...[...sql.matchAll(/\$(\d)/g)].map(([, place]) => Number(place))));
  const { filter, over, distinct } = call;
  let takesClauses = false;
  const fill = (node: syntax.Expression): syntax.Expression | undefined => {
    if (node.kind === 'parameter') return args[Number(node.key) - 1];
    if (node.kind !== 'call' || !binder.environment.functions.has('aggregate', node.name)) return undefined;
    takesClauses = true;
    return { ...node, arguments: mapSyntax(node.arguments, fill), filter, over };
  };
  const expansion = mapSyntax(relocate(parseExpression(sql), call.span), fill);
  if (!takesClauses) checkPlainCall(call);
  if (distinct || call.withinGroup.length > 0)
    throw unsupported(`${call.name} with DISTINCT or WITHIN GROUP`, call.span);
  return expansion;
}
