import type * as syntax from '../../parse/syntax.js';
import type { Context } from '../context.js';

const TAKES_ONLY_LISTS = /^(?:&&|<?@>?|(?:list|array)_(?:(?:con)?cat|zip|intersect|has_a(?:ny|ll)|select|where))$/;
const TAKES_LIST_FIRST =
  /^(?:(?:list|array)_(?!(?:value|pack|prepend|agg)$)\w+|len|length|cardinality|element_at|apply|filter|reduce|aggregate)$/;

function asList<Node extends syntax.Expression>(node: Node): Node {
  return node.kind === 'call' && node.name === 'generate_series' ? { ...node, name: 'list_series' } : node;
}

/**
 * `generate_series` gives rows in PostgreSQL and a list in DuckDB. Here it gives a list wherever rows would be an error:
 * as a list function's list, and outside a select list.
 */
export function withSeriesAsLists({ expansions }: Context, call: syntax.Call): syntax.Call {
  const lists = TAKES_ONLY_LISTS.test(call.name) ? call.arguments.length : Number(TAKES_LIST_FIRST.test(call.name));
  if (lists === 0) return expansions ? call : asList(call);
  return { ...call, arguments: call.arguments.map((node, index) => (index < lists ? asList(node) : node)) };
}
