import { DEFAULT_SCHEMA } from '../../../planner/bind/index.js';
import type { ObjectName } from '../objects.js';

export const CATALOG_FOLDER = '_quern';
/** The Delta property that marks a database's tables. */
export const OWNER_PROPERTY = 'quern.database';

const MAX_NAME_CHARACTERS = 80;
/** Windows keeps these for devices. */
const RESERVED = /^(?:con|prn|aux|nul|com\d|lpt\d)$/;

/** A name for a table's folder that every store takes, and that no reader takes for hidden. Several tables may get the same. */
export function folderNameOf({ schema, name }: ObjectName): string {
  const plain = (text: string): string =>
    text
      .toLowerCase()
      .replace(/[^a-z0-9_]+/g, '_')
      .replace(/^_+/, '')
      .slice(0, MAX_NAME_CHARACTERS) || 'table';
  const whole = schema === DEFAULT_SCHEMA ? plain(name) : `${plain(schema)}-${plain(name)}`;
  return RESERVED.test(whole) ? `${whole}_` : whole;
}

export function isFolderName(text: string): boolean {
  return /^[a-z0-9][a-z0-9_-]*$/.test(text);
}
