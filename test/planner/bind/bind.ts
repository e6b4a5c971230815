import { bindQuery, resolveTables } from '../../../planner/bind/index.js';
import { DEFAULT_RULES } from '../../../planner/bind/rules.js';
import { QuernError } from '../../../planner/errors.js';
import { parseScript } from '../../../planner/parse/index.js';
import { inputsOf } from '../../../planner/traverse.js';
import { BIGINT, DATE, decimal, INTEGER, listOf, mapOf, structOf, VARCHAR } from '../../../planner/types.js';
import { FunctionRegistry } from '../../../src/engine/functions/registry.js';

const functions = new FunctionRegistry();

const fields = (types) => Object.entries(types).map(([name, type]) => ({ name, type }));

/** The tables of test/sql/fixture.sql, and one as a file would give it. */
const TABLES = new Map([
  ['t', fields({ id: INTEGER, a: INTEGER, b: INTEGER, s: VARCHAR })],
  ['u', fields({ id: INTEGER, a: BIGINT, c: INTEGER, price: decimal(9, 2), day: DATE })],
  ['empty', fields({ a: INTEGER, c: INTEGER })],
  [
    'docs',
    fields({
      id: INTEGER,
      xs: listOf(INTEGER),
      who: structOf(fields({ name: VARCHAR, home: structOf(fields({ city: VARCHAR, zip: INTEGER })) })),
      items: listOf(structOf(fields({ sku: VARCHAR, n: INTEGER }))),
      m: mapOf(VARCHAR, INTEGER),
    }),
  ],
  [
    'sales',
    [
      { name: 'Region', type: VARCHAR },
      { name: 'amount', type: VARCHAR, hint: "line 7 has 'N/A'" },
      { name: 'filename', type: VARCHAR, hidden: true },
    ],
  ],
]);

export async function bind(sql, { parameters = [], strict = false, views = {} } = {}) {
  const [query] = parseScript(sql);
  const requests = [];
  const notices = [];
  const tables = await resolveTables(query, { functions, parameters }, (request) => {
    requests.push(request);
    const name = request.kind === 'named' ? request.path.at(-1).toLowerCase() : 'sales';
    if (Object.hasOwn(views, name)) return { kind: 'view', query: parseScript(views[name])[0], columns: [] };
    if (!TABLES.has(name)) throw new QuernError('UNKNOWN_TABLE', name, { span: request.span });
    return { kind: 'source', source: name, name, fields: TABLES.get(name) };
  });
  const evaluate = (node) => (node.type.kind === 'boolean' ? node : { kind: 'literal', type: BIGINT, value: '1' });
  const notify = (notice) => notices.push(notice);
  const bound = bindQuery(query, {
    functions,
    evaluate,
    tables,
    parameters,
    timeZone: 'UTC',
    strict,
    rules: DEFAULT_RULES,
    notify,
  });
  return { ...bound, requests, notices };
}

export function nodesOf(plan) {
  return [plan, ...inputsOf(plan).flatMap(nodesOf)];
}

/** The error of a query that must fail, with the text that it points at. */
export async function failure(sql, options?) {
  const error = await bind(sql, options).then(
    () => new Error('it was bound'),
    (thrown) => thrown,
  );
  if (!(error instanceof QuernError)) throw error;
  const { code, message, hint, span } = error;
  return { code, message, hint, at: span && sql.slice(span.start, span.end) };
}
