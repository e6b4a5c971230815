import { TIMESTAMPTZ } from '../../../planner/types.js';
import { parseDatum } from '../../../planner/values/index.js';
import { Instant } from '../../../planner/values/javascript.js';
import { Page } from '../records/page.js';
import type { Entity } from './client.js';

export const KEYS = ['PartitionKey', 'RowKey'] as const;
/** When the entity last changed. The service sets it. */
export const TIMESTAMP = 'Timestamp';

export function propertiesOf(entity: Entity): string[] {
  return Object.keys(entity).filter((name) => !/^odata\.|@odata\./.test(name) && entity[name] !== null);
}

/** The name of a property's type, without `Edm.`. */
export function storedType(entity: Entity, name: string): string {
  const annotation = entity[`${name}@odata.type`];
  const value = entity[name];
  if (typeof annotation === 'string') return annotation.slice('Edm.'.length);
  if (typeof value === 'number') return (value | 0) === value ? 'Int32' : 'Double';
  if (name === TIMESTAMP) return 'DateTime';
  return typeof value === 'boolean' ? 'Boolean' : 'String';
}

/** The service keeps seven digits after the point. In its own Timestamp the last is dropped. */
function instantOf(text: string, name: string): Instant {
  const micros = parseDatum(text.replace(/(\.\d{6})\d+/, '$1'), TIMESTAMPTZ) as bigint;
  return new Instant(micros, name !== TIMESTAMP && /\.\d{6}0*[1-9]/.test(text) ? text : undefined);
}

function cellOf(entity: Entity, name: string): unknown {
  const value = entity[name] as string | number | boolean;
  switch (storedType(entity, name)) {
    case 'Int32':
    case 'Int64':
      return BigInt(value);
    case 'Double':
      return typeof value === 'string' ? Number(value.replace(/INF$/, 'Infinity')) : value;
    case 'Boolean':
      return String(value) === 'true';
    case 'DateTime':
      return instantOf(String(value), name);
    case 'Binary':
      return Buffer.from(String(value), 'base64');
    default:
      return String(value);
  }
}

export function pageOf(entities: readonly Entity[]): Page {
  const page = new Page((row) => `the entity with the keys ${KEYS.map((key) => JSON.stringify(entities[row][key]))}`);
  for (const key of KEYS) page.cellsOf(key);
  for (const entity of entities) {
    const row = page.rowCount++;
    for (const name of propertiesOf(entity)) page.cellsOf(name)[row] = cellOf(entity, name);
  }
  // Coming last, it is the one to get a suffix if the user has a `timestamp` too.
  const changes = page.fields.get(TIMESTAMP);
  if (changes && page.fields.delete(TIMESTAMP)) page.fields.set(TIMESTAMP, changes);
  return page;
}
