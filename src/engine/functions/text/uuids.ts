import { INTEGER, TIMESTAMPTZ, VARCHAR } from '../../../../planner/types.js';
import type { ScalarFunction } from '../definition.js';
import { toUuid } from '../restrictions.js';
import { plain, takes } from '../signature.js';

// The layouts are those of RFC 9562.

/** Version 1 counts tenths of a microsecond from 1582-10-15. */
const MICROS_BEFORE_EPOCH = 12_219_292_800_000_000n;

function timeOrdered(): string {
  const time = Date.now().toString(16).padStart(12, '0');
  return `${time.slice(0, 8)}-${time.slice(8)}-7${crypto.randomUUID().slice(15)}`;
}

/** Only the RFC's own variant has versions. */
function versionOf(uuid: string): number | null {
  return '89ab'.includes(uuid[19]) ? Number.parseInt(uuid[14], 16) : null;
}

function timeOf(uuid: string): bigint | null {
  const [first, second, third] = uuid.split('-');
  const version = versionOf(uuid);
  if (version === 7) return BigInt(`0x${first}${second}`) * 1000n;
  return version === 1 ? BigInt(`0x${third.slice(1)}${second}${first}`) / 10n - MICROS_BEFORE_EPOCH : null;
}

export const uuidFunctions: readonly ScalarFunction[] = [
  { ...plain(['uuid', 'gen_random_uuid', 'uuidv4'], takes([], VARCHAR), () => crypto.randomUUID()), volatile: true },
  { ...plain(['uuidv7'], takes([], VARCHAR), timeOrdered), volatile: true },
  plain(['uuid_extract_version'], takes([VARCHAR], INTEGER), (text: string) => versionOf(toUuid(text))),
  plain(['uuid_extract_timestamp'], takes([VARCHAR], TIMESTAMPTZ), (text: string) => timeOf(toUuid(text))),
];
