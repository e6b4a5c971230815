import { QuernError } from '../../../../planner/errors.js';
import type { Protocol } from './actions.js';

const MAX_READER_VERSION = 3;

const READER_FEATURES = new Set([
  'columnMapping',
  'deletionVectors',
  'timestampNtz',
  'typeWidening',
  'typeWidening-preview',
  'v2Checkpoint',
  'vacuumProtocolCheck',
  'variantType',
  'variantType-preview',
  'variantShredding',
  'variantShredding-preview',
]);

/** Throws if reading the table rightly takes something that Quern lacks. */
export function checkReadable({ minReaderVersion, readerFeatures }: Protocol, table: string): void {
  const lacking = (readerFeatures ?? []).filter((feature) => !READER_FEATURES.has(feature));
  if (minReaderVersion <= MAX_READER_VERSION && lacking.length === 0) return;
  const need =
    lacking.length > 0 ? `the reader feature ${lacking.join(' and ')}` : `reader version ${minReaderVersion}`;
  throw new QuernError('UNSUPPORTED', `the Delta table ${table} needs ${need}, which is not supported`);
}
