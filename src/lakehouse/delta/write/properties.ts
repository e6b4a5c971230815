import type { DeltaSnapshot } from '../log/snapshot.js';

const MILLISECONDS: Readonly<Record<string, number>> = {
  millisecond: 1,
  second: 1000,
  minute: 60_000,
  hour: 3_600_000,
  day: 86_400_000,
  week: 604_800_000,
};
export const WEEK = MILLISECONDS.week;

/** A file keeps one dictionary for a column of text, so few large files are read faster than many small ones. */
const TARGET_FILE_BYTES = 256 * 2 ** 20;
const CHECKPOINT_INTERVAL = 10;

/** For how many milliseconds the files that a commit removed are kept. A setting that is not understood keeps them for ever. */
export function retentionOf({ metadata }: DeltaSnapshot): number {
  const text = metadata.configuration?.['delta.deletedFileRetentionDuration']?.toLowerCase().trim();
  if (!text) return WEEK;
  const terms = text.replace(/^interval\s+/, '').split(/(?<=[a-z])\s+/);
  return terms.reduce((sum, term) => {
    const [, count, unit = ''] = /^(\d+)\s+([a-z]+?)s?$/.exec(term) ?? [];
    return sum + (Object.hasOwn(MILLISECONDS, unit) ? Number(count) * MILLISECONDS[unit] : Infinity);
  }, 0);
}

export function targetFileBytes({ metadata }: DeltaSnapshot): number {
  const [, count, unit] = /^(\d+)([kmg]?)b?$/i.exec(metadata.configuration?.['delta.targetFileSize'] ?? '') ?? [];
  return Number(count) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit?.toLowerCase()) || TARGET_FILE_BYTES;
}

export function checkpointInterval({ metadata }: DeltaSnapshot): number {
  return Number(metadata.configuration?.['delta.checkpointInterval']) || CHECKPOINT_INTERVAL;
}
