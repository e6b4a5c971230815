import { DEFAULT_SCHEMA, DEFAULT_SCHEMAS, optionValue } from '../../../planner/bind/index.js';
import { QuernError } from '../../../planner/errors.js';
import { splitName } from '../../../planner/parse/index.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { foldCase, type PlacedName, placedPath, schemaName, TEMP_SCHEMA } from '../../catalog/names.js';
import { shownName } from '../../catalog/objects.js';
import type { StatementContext } from '../context.js';
import { dropDefaultsOn } from './sequences.js';
import { viewsOn } from './views.js';

/** Names that begin other things than a schema's objects. */
const RESERVED = new Set(['hive', 'information_schema', 'pg_catalog']);

function isBuiltIn(name: string): boolean {
  return DEFAULT_SCHEMAS.has(foldCase(name)) || RESERVED.has(foldCase(name));
}

function unknownSchema({ text, span }: PlacedName): QuernError {
  return new QuernError('UNKNOWN_TABLE', `unknown schema "${text}"`, { span });
}

export function createSchema({ catalog, signal }: StatementContext, statement: syntax.CreateSchema): Promise<void> {
  const { text, span } = schemaName(placedPath(statement.name));
  return catalog.change([text], signal, async () => {
    const { version } = catalog;
    if (RESERVED.has(foldCase(text))) {
      throw new QuernError('ALREADY_EXISTS', `the name "${text}" is reserved`, { span, hint: 'choose another name' });
    }
    if (version.homesOf(text).length === 0) {
      catalog.put({ place: version.lastingPlace, schema: '', name: text }, { kind: 'schema' });
    } else if (!statement.ifNotExists) {
      throw new QuernError('ALREADY_EXISTS', `schema "${text}" already exists`, { span });
    }
  });
}

/** CASCADE also drops the views and defaults of other schemas that rest on these. */
export function dropSchemas(
  context: StatementContext,
  { names: paths, ifExists, cascade }: syntax.Drop,
): Promise<void> {
  const { catalog, signal } = context;
  const names = paths.map((path) => schemaName(placedPath(path)));
  const dropOne = ({ text, span }: PlacedName): void => {
    if (isBuiltIn(text)) throw new QuernError('NOT_ALLOWED', `the schema "${text}" cannot be dropped`, { span });
    const { version } = catalog;
    const schema = version.get('schema', { place: version.lastingPlace, schema: '' }, text);
    if (!schema) {
      if (ifExists) return;
      throw unknownSchema({ text, span });
    }
    const contents = version.list().filter((object) => object.schema === schema.name);
    if (contents.length > 0 && !cascade) {
      const message = `schema "${text}" still holds the ${contents[0].definition.kind} "${shownName(contents[0])}"`;
      throw new QuernError('INVALID_QUERY', message, { span, hint: 'add CASCADE to drop all that it holds' });
    }
    const views = viewsOn(context, contents);
    const sequences = version.list('sequence').filter((object) => object.schema === schema.name);
    for (const object of [...views, ...contents, schema]) catalog.remove(object);
    for (const sequence of sequences) dropDefaultsOn(context, sequence, version);
  };
  return catalog.change(
    names.map(({ text }) => text),
    signal,
    async () => names.forEach(dropOne),
  );
}

/** Each schema must exist, so that a slip does not send new tables elsewhere. */
export function setSearchPath(
  { session, catalog, parameters }: StatementContext,
  statement: syntax.SetSearchPath,
): void {
  const names = statement.schemas.flatMap((item): PlacedName[] => {
    if (!('kind' in item)) return [schemaName(placedPath(item))];
    const listed = String(optionValue(item, parameters)).match(/(?:"[^"]*"|[^,])+/g) ?? [];
    return listed.map((text) => schemaName({ path: splitName(text.trim()), span: item.span }));
  });
  // PostgreSQL's own default begins with the schema of a user, and there are no users.
  const searchPath = names
    .filter(({ text }) => text !== '$user')
    .map((name) => {
      const [home] = catalog.version.homesOf(name.text);
      if (!home) throw unknownSchema(name);
      return foldCase(name.text) === TEMP_SCHEMA ? catalog.version.schemaOf(home) : home.schema;
    });
  session.rules = { ...session.rules, searchPath: searchPath.length > 0 ? searchPath : [DEFAULT_SCHEMA] };
}
