import { QuernError } from '../../../../planner/errors.js';
import type { Protocol } from '../log/actions.js';
import { columnMappingOf, type DeltaField, type DeltaType, parseSchema } from '../log/schema.js';
import type { DeltaSnapshot } from '../log/snapshot.js';

const FEATURE_VERSION = 7;
/** What each writer version added, before protocols listed their features. */
const LEGACY_FEATURES = [
  [],
  [],
  ['appendOnly', 'invariants'],
  ['checkConstraints'],
  ['changeDataFeed', 'generatedColumns'],
  ['columnMapping'],
  ['identityColumns'],
];

const SUPPORTED = new Set([
  'appendOnly',
  'invariants',
  'checkConstraints',
  'timestampNtz',
  'deletionVectors',
  'domainMetadata',
  'v2Checkpoint',
  'vacuumProtocolCheck',
  'typeWidening',
  'typeWidening-preview',
]);

export function writerFeatures({ minWriterVersion, writerFeatures: listed }: Protocol): readonly string[] {
  return minWriterVersion >= FEATURE_VERSION ? (listed ?? []) : LEGACY_FEATURES.slice(0, minWriterVersion + 1).flat();
}

export function isEnabled({ metadata }: DeltaSnapshot, property: string): boolean {
  return metadata.configuration?.[property]?.toLowerCase() === 'true';
}

/** A type and all the types in it. */
function partsOf(type: DeltaType): DeltaType[] {
  if (typeof type === 'string') return [type];
  if (type.type === 'struct') return [type, ...type.fields.flatMap((field) => partsOf(field.type))];
  return [type, ...(type.type === 'array' ? [type.elementType] : [type.keyType, type.valueType]).flatMap(partsOf)];
}

/** Whether the table uses each feature that asks nothing of a writer while it is unused. */
function featuresInUse(snapshot: DeltaSnapshot): ReadonlyMap<string, boolean> {
  const parts = partsOf(parseSchema(snapshot.metadata, snapshot.folder.path));
  const fields = parts.flatMap((part): readonly DeltaField[] =>
    typeof part === 'object' && part.type === 'struct' ? part.fields : [],
  );
  const hasMetadata = (prefix: string): boolean =>
    fields.some(({ metadata }) => Object.keys(metadata ?? {}).some((key) => key.startsWith(prefix)));
  const variants = ['variantType', 'variantType-preview', 'variantShredding', 'variantShredding-preview'];
  return new Map([
    ['changeDataFeed', isEnabled(snapshot, 'delta.enableChangeDataFeed')],
    ['inCommitTimestamp', isEnabled(snapshot, 'delta.enableInCommitTimestamps')],
    ['generatedColumns', hasMetadata('delta.generationExpression')],
    ['identityColumns', hasMetadata('delta.identity.')],
    ['allowColumnDefaults', hasMetadata('CURRENT_DEFAULT')],
    ['columnMapping', columnMappingOf(snapshot.protocol, snapshot.metadata) !== 'none'],
    ...variants.map((name) => [name, parts.includes('variant')] as const),
  ]);
}

/** Throws if changing the table rightly takes something that Quern lacks. */
export function checkWritable(snapshot: DeltaSnapshot): void {
  const { protocol, folder } = snapshot;
  const inUse = featuresInUse(snapshot);
  const lacking = [...new Set([...writerFeatures(protocol), ...inUse.keys()])].filter(
    (feature) => !SUPPORTED.has(feature) && inUse.get(feature) !== false,
  );
  if (protocol.minWriterVersion <= FEATURE_VERSION && lacking.length === 0) return;
  const need =
    lacking.length > 0 ? `the writer feature ${lacking.join(' and ')}` : `writer version ${protocol.minWriterVersion}`;
  throw new QuernError('UNSUPPORTED', `changing the Delta table ${folder.path} needs ${need}, which is not supported`);
}

/** Throws if the table's rows may only be added to. */
export function checkRemovable(snapshot: DeltaSnapshot): void {
  if (!isEnabled(snapshot, 'delta.appendOnly')) return;
  const message = `the Delta table ${snapshot.folder.path} has delta.appendOnly set, so its rows cannot be changed or removed`;
  throw new QuernError('CONSTRAINT_VIOLATION', message);
}
