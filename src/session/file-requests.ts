import type { OptionValue, TableRequest } from '../../planner/bind/environment.js';
import { closestName } from '../../planner/bind/index.js';
import { QuernError } from '../../planner/errors.js';
import { connectorOf, connectors, storedTableName } from '../connectors/index.js';
import type { FormatOptions } from '../contracts/format.js';
import { withoutCredentials } from '../contracts/urls.js';
import { INSPECTIONS, type Inspection, type OpenContext } from '../formats/files/api.js';
import { builtInFormats } from '../formats/formats.js';
import { TABLE_READERS } from '../lakehouse/request.js';
import type { Session } from './context.js';

export interface FileRequest {
  readonly paths: readonly string[];
  readonly options: FormatOptions;
  readonly defaultColumns?: OpenContext['defaultColumns'];
}

/** DuckDB's names for readers, and the formats that they mean. */
const READER_ALIASES = new Map([
  ['read_csv_auto', 'csv'],
  ['read_json_auto', 'json'],
  ['read_ndjson', 'jsonl'],
  ['read_ndjson_auto', 'jsonl'],
  ['parquet_scan', 'parquet'],
]);

function pathsOf({ arguments: [first, ...others] }: TableRequest & { kind: 'reader' }): readonly string[] | undefined {
  const paths: readonly OptionValue[] = Array.isArray(first) ? first : [first];
  return others.length === 0 && paths.length > 0 && paths.every((path) => typeof path === 'string') ? paths : undefined;
}

/** What `FROM glob(...)` and its like ask for, if the request is one of those. */
export function inspectionRequest(request: TableRequest): { name: Inspection; paths: readonly string[] } | undefined {
  if (request.kind !== 'reader') return undefined;
  const name = INSPECTIONS.find((known) => known === request.name);
  if (!name) return undefined;
  const paths = pathsOf(request);
  if (paths && request.options.size === 0) return { name, paths };
  throw new QuernError('INVALID_QUERY', `${name} takes a path or a list of paths, and no options`, {
    span: request.span,
  });
}

/** What `FROM 'path'` or `FROM read_csv(...)` asks for. Every format has such a function, users' own too. */
export function fileRequest(session: Session, request: Exclude<TableRequest, { kind: 'named' }>): FileRequest {
  if (request.kind === 'file') return { paths: [request.path], options: request.options ?? {} };
  const { name, span } = request;
  const readers = new Map(
    [...builtInFormats, ...connectors, ...session.formats].map((format) => [`read_${format.name}`, format.name]),
  );
  for (const [reader, format] of TABLE_READERS) readers.set(reader, format);
  const format = readers.get(name) ?? READER_ALIASES.get(name);
  if (format === undefined) {
    const closest = closestName(name, [...readers.keys(), ...INSPECTIONS, ...session.engine.functions.names('table')]);
    const hint = closest ? `did you mean ${closest}?` : `the readers are ${[...readers.keys()].join(', ')}`;
    throw new QuernError('UNKNOWN_FUNCTION', `unknown table function "${name}"`, { span, hint });
  }
  const paths = pathsOf(request);
  if (!paths) {
    throw new QuernError('INVALID_QUERY', `${name} takes a path or a list of paths, and then options`, {
      span,
      hint: `write ${name}('path', option => value)`,
    });
  }
  const store = connectors.find((connector) => connector.name === format);
  if (store && !session.formats.some((own) => own.name === format)) {
    if (connectorOf(paths[0]) === store) return { paths, options: Object.fromEntries(request.options) };
    throw new QuernError('INVALID_QUERY', `${name} takes a URL that starts with ${store.schemes[0]}://`, { span });
  }
  const options = Object.fromEntries(request.options);
  // In DuckDB's readers of JSON, `format` tells how the records are framed.
  if (format.startsWith('json') && /^(?:auto|array|newline_delimited|nd|unstructured)$/i.test(String(options.format)))
    return { paths, options: { ...options, format, framing: options.format } };
  return { paths, options: { format, ...options } };
}

/** What a file with no alias is called in its query: `data/orders.csv.gz` is `orders`. */
export function tableNameOf(path: string): string {
  if (connectorOf(path)) return storedTableName(path);
  return (
    /([^/\\.]+)[^/\\]*[/\\]*$/.exec(withoutCredentials(path).replace(/^\w+:\/\/[^/]*|\?.*=.*/g, ''))?.[1] ?? 'file'
  );
}
