import type { Span } from '../errors.js';
import { unsupported } from './errors.js';
import { DEFAULT_SCHEMA } from './namespace.js';

export const NULL_ORDERS = [
  'NULLS_FIRST',
  'NULLS_LAST',
  'NULLS_FIRST_ON_ASC_LAST_ON_DESC',
  'NULLS_LAST_ON_ASC_FIRST_ON_DESC',
] as const;

/** What SET chooses of a statement's meaning, such as the rules on which PostgreSQL and DuckDB differ. */
export interface SqlRules {
  /** Otherwise `/` gives a DOUBLE for exact numbers. */
  readonly integerDivision: boolean;
  /** For an item of ORDER BY that has no NULLS FIRST or NULLS LAST. */
  readonly nullOrder: (typeof NULL_ORDERS)[number];
  /** The schemas in which names are looked for. New objects go into the first. */
  readonly searchPath: readonly string[];
}

export const DEFAULT_RULES: SqlRules = {
  integerDivision: true,
  nullOrder: 'NULLS_LAST_ON_ASC_FIRST_ON_DESC',
  searchPath: [DEFAULT_SCHEMA],
};

export function putsNullsFirst({ nullOrder }: SqlRules, descending: boolean): boolean {
  return descending
    ? nullOrder === 'NULLS_FIRST' || nullOrder.endsWith('FIRST_ON_DESC')
    : nullOrder.startsWith('NULLS_FIRST');
}

const SETTINGS = ['timezone', 'integer_division', 'default_null_order', 'search_path'] as const;
export type Setting = (typeof SETTINGS)[number];

const SYNONYMS: ReadonlyMap<string, Setting> = new Map([
  ['time_zone', 'timezone'],
  ['null_order', 'default_null_order'],
]);

export function settingNamed(text: string, span: Span): Setting {
  const name = text.toLowerCase();
  const setting = SETTINGS.find((known) => known === name) ?? SYNONYMS.get(name);
  if (setting) return setting;
  const hint = `the settings are ${SETTINGS.join(', ')}; threads and memory are options of the session`;
  throw unsupported(`the setting "${text}"`, span, hint);
}
