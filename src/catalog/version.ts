import type { NamedTypes } from '../../planner/bind/environment.js';
import type { Macros } from '../../planner/bind/expand-macros.js';
import { DEFAULT_SCHEMA, DEFAULT_SCHEMAS } from '../../planner/bind/index.js';
import { foldCase, TEMP_SCHEMA, withoutCatalog } from './names.js';
import {
  type CatalogObject,
  type CatalogState,
  type Definition,
  keyOf,
  type ObjectKind,
  type ObjectOf,
  objectKey,
  type Place,
} from './objects.js';

/** The schemas in which a name without one is looked for, in order. */
export type SearchPath = readonly string[];

/** What became of one key in one place. At least one side is there, unless the object was made and dropped again. */
export interface Change {
  readonly place: Place;
  readonly key: string;
  readonly before?: CatalogObject;
  readonly after?: CatalogObject;
}

/** A schema in one place. */
export interface Home {
  readonly place: Place;
  readonly schema: string;
}

const SEARCHES_WITHOUT_SET = 8;

export function withChanges(state: CatalogState, place: Place, changes: readonly Change[]): CatalogState {
  const own = changes.filter((change) => change.place === place);
  if (own.length === 0) return state;
  const next = new Map(state);
  for (const { key, after } of own) {
    if (after) next.set(key, after);
    else next.delete(key);
  }
  return next;
}

/**
 * The whole catalog at one moment, and the rules by which names are found in it. Beside a database folder, memory holds
 * only the schema `temp`, whose names hide all others.
 */
export class CatalogVersion {
  private searchCount = 0;
  private definitions?: ReadonlySet<Definition>;
  private readonly named = new Map<string, { readonly macros: Macros; readonly types: NamedTypes }>();

  constructor(
    readonly memory: CatalogState,
    readonly folder?: CatalogState,
  ) {}

  /** Where objects go that are not temporary. */
  get lastingPlace(): Place {
    return this.folder ? 'folder' : 'memory';
  }

  /** Every name then means the same under any search path. */
  get hasOneSchema(): boolean {
    return !this.folder && this.list('schema').length === 0;
  }

  with(changes: readonly Change[]): CatalogVersion {
    if (changes.length === 0) return this;
    const { memory, folder } = this;
    return new CatalogVersion(withChanges(memory, 'memory', changes), folder && withChanges(folder, 'folder', changes));
  }

  /** In no particular order. Without `kinds`, all objects. */
  list<Kind extends ObjectKind>(...kinds: Kind[]): ObjectOf<Kind>[] {
    const found: CatalogObject[] = [];
    for (const state of [this.memory, this.folder]) {
      state?.forEach((object) => {
        if (kinds.length === 0 || kinds.includes(object.definition.kind as Kind)) found.push(object);
      });
    }
    return found as ObjectOf<Kind>[];
  }

  holds(table: Definition): boolean {
    // Most versions are asked about one or two tables, which does not pay for a set.
    if (++this.searchCount <= SEARCHES_WITHOUT_SET) return this.list().some(({ definition }) => definition === table);
    this.definitions ??= new Set(this.list().map(({ definition }) => definition));
    return this.definitions.has(table);
  }

  /** A table and a view are found for each other. */
  get<Kind extends ObjectKind>(kind: Kind, { place, schema }: Home, name: string): Found<Kind> | undefined {
    return this[place]?.get(objectKey(kind, { schema, name })) as Found<Kind> | undefined;
  }

  /** The object that has this one's name, in this version. */
  counterpart(object: CatalogObject): CatalogObject | undefined {
    return this[object.place]?.get(keyOf(object));
  }

  find<Kind extends ObjectKind>(kind: Kind, path: readonly string[], searchPath: SearchPath): Found<Kind> | undefined {
    const parts = withoutCatalog(path);
    if (parts.length > 2) return undefined;
    for (const home of parts.length === 2 ? this.homesOf(parts[0]) : this.homesOn(searchPath)) {
      const object = this.get(kind, home, parts[parts.length - 1]);
      if (object) return object;
    }
    return undefined;
  }

  /** Where a schema's name leads, in the order of look-up. There is nowhere if it does not exist. */
  homesOf(schema: string): Home[] {
    const place = this.lastingPlace;
    const key = foldCase(schema);
    if (!DEFAULT_SCHEMAS.has(key)) {
      const found = this.get('schema', { place, schema: '' }, schema);
      return found ? [{ place, schema: found.name }] : [];
    }
    const inMemory: Home = { place: 'memory', schema: DEFAULT_SCHEMA };
    return key === TEMP_SCHEMA || !this.folder ? [inMemory] : [{ place, schema: DEFAULT_SCHEMA }, inMemory];
  }

  /** The default schema always comes last, so that registered tables stay in reach. */
  homesOn(searchPath: SearchPath): Home[] {
    const first = this.folder && !searchPath.includes(TEMP_SCHEMA) ? [TEMP_SCHEMA] : [];
    return [...first, ...searchPath, DEFAULT_SCHEMA].flatMap((schema) => this.homesOf(schema));
  }

  /** The schema by which SQL reaches exactly this object. */
  schemaOf({ place, schema }: Home): string {
    return this.folder && place === 'memory' ? TEMP_SCHEMA : schema;
  }

  /** The macros and the types, under every name by which they can be written. */
  namedOn(searchPath: SearchPath): { readonly macros: Macros; readonly types: NamedTypes } {
    const key = JSON.stringify(searchPath);
    const known = this.named.get(key);
    if (known) return known;
    const objects = this.list('macro', 'table macro', 'type');
    const byName = <Kind extends ObjectKind, Value>(
      kind: Kind,
      pick: (object: Found<Kind>) => Value,
    ): Map<string, Value> => {
      const entries = objects
        .filter(({ definition }) => definition.kind === kind)
        .flatMap(({ schema, name }) =>
          [
            [name],
            ...[...(schema === DEFAULT_SCHEMA ? DEFAULT_SCHEMAS : [schema])].map((each) => [each, name]),
          ].flatMap((path): [string, Value][] => {
            const found = this.find(kind, path, searchPath);
            return found ? [[foldCase(path.join('.')), pick(found)]] : [];
          }),
        );
      return new Map(entries);
    };
    const named = {
      macros: {
        scalar: byName('macro', ({ definition }) => definition.overloads),
        table: byName('table macro', ({ definition }) => definition.overloads),
      },
      types: byName('type', ({ definition }) => definition.type),
    };
    this.named.set(key, named);
    return named;
  }
}

export type Found<Kind extends ObjectKind> = ObjectOf<Kind extends 'table' | 'view' ? 'table' | 'view' : Kind>;
