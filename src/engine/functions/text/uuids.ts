import { QuernError } from '../../../../planner/errors.js';
import { BLOB, INTEGER, type SqlType, TIMESTAMPTZ, VARCHAR } from '../../../../planner/types.js';
import { quoteValue } from '../../../../planner/values/index.js';
import { ENCODINGS } from '../../../wasm/compiled/encodings.js';
import { type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { choose, unlessNull } from '../../codegen/branches.js';
import { callHost } from '../../codegen/host-call.js';
import { callScalar } from '../../codegen/invoke.js';
import { swapBytes } from '../../codegen/nested/items.js';
import { Site } from '../../codegen/site.js';
import { integerValue, type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { span } from './spans.js';

// The layouts are those of RFC 9562.

/** Version 1 counts tenths of a microsecond from 1582-10-15. */
const MICROS_BEFORE_EPOCH = 12_219_292_800_000_000n;

const LENGTH = 36;
/** Random bytes are fetched from JavaScript for 256 UUIDs at a time. */
export const RANDOM_BYTES = 4096;
const [VERSION_PLACE, VARIANT_PLACE] = [14, 19];

function tryUuid(text: string): string | null {
  const digits = /^(?:\{(.*)\}|(.*))$/.exec(text)?.slice(1).join('') ?? '';
  if (!/^[\da-f]{4}(?:-?[\da-f]{4}){7}$/i.test(digits)) return null;
  return digits
    .replaceAll('-', '')
    .toLowerCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function toUuid(text: string): string {
  const uuid = tryUuid(text);
  if (uuid === null) throw new QuernError('INVALID_VALUE', `${quoteValue(text)} is not a valid UUID`);
  return uuid;
}

/** What the planner calls for a cast to UUID. */
const reading = (name: string, read: (text: string) => string | null): ScalarFunction => ({
  ...plain([name], takes([VARCHAR], VARCHAR), read),
  emit: ({ site, args, fallback }) => {
    const target = site.allocate(LENGTH);
    const isPlain = site.call(ENCODINGS.readUuid, [target, ...span(args[0] as TextValue)]);
    return choose(site, VARCHAR, isPlain, () => textValue(VARCHAR, target, i32(LENGTH)), fallback);
  },
});

/** The address of 16 random bytes. */
function randomBytes(site: Site): I32 {
  const { code, state, program } = site;
  const [pool, left] = [program.reserve(RANDOM_BYTES), program.reserve(4)];
  code.when(state.loadI32(left).eq(0), () => {
    const { address } = callHost(site, { kind: 'random' }, [], BLOB) as TextValue;
    code.copy(state.add(pool), address, i32(RANDOM_BYTES));
    code.store('int32', state, i32(RANDOM_BYTES), left);
  });
  code.store('int32', state, state.loadI32(left).sub(16), left);
  return code.let(state.add(state.loadI32(left)).add(pool));
}

const generating = (names: readonly string[], version: 4 | 7): ScalarFunction => ({
  names,
  signature: takes([], VARCHAR),
  volatile: true,
  emit: ({ site }) => {
    const bytes = randomBytes(site);
    let first = bytes.loadI64();
    if (version === 7) {
      // The clock is read once for each vector of rows.
      const now = new Site(site.routine, site.routine.prologue).call<[], 'f64'>(
        { module: 'Date', name: 'now', result: 'f64' },
        [],
      );
      first = first
        .shrU(48)
        .shl(48)
        .bitOr(swapBytes(now.toI64().shl(16)));
    }
    const target = site.allocate(LENGTH);
    const marked = first.bitAnd(~(0xf0n << 48n)).bitOr(BigInt(version) << 52n);
    site.call(ENCODINGS.writeUuid, [target, marked, bytes.loadI64(8).bitAnd(~0xc0n).bitOr(0x80)]);
    return textValue(VARCHAR, target, i32(LENGTH));
  },
});

/** `digits` gives the number that the hexadecimal digits between two places spell, after those of `higher`. */
type Extract = (site: Site, version: I64, digits: (start: number, end: number, higher?: I64) => I64) => Value;

/** Only the RFC's own variant has versions. */
const extracting = (name: string, returns: SqlType, extract: Extract): ScalarFunction => ({
  names: [name],
  signature: takes([VARCHAR], returns),
  emit: ({ site, code, args }) => {
    const { address } = callScalar(site, 'to_uuid', args, VARCHAR) as TextValue;
    const digits = (start: number, end: number, higher = i64(0)): I64 => {
      let number = higher;
      for (let place = start; place < end; place++) {
        const digit = code.let(address.loadU8(place));
        number = code.let(number.shl(4).add(digit.bitAnd(15).add(digit.shrU(6).mul(9)).toI64U()));
      }
      return number;
    };
    const isOtherVariant = code.let(
      digits(VARIANT_PLACE, VARIANT_PLACE + 1)
        .shrU(2)
        .ne(2),
    );
    return unlessNull(site, returns, isOtherVariant, () =>
      extract(site, digits(VERSION_PLACE, VERSION_PLACE + 1), digits),
    );
  },
});

const timeOf: Extract = (site, version, digits) => {
  const time = (micros: I64): Value =>
    integerValue(TIMESTAMPTZ, site.code.let(micros), { min: -(2n ** 58n), max: 2n ** 58n });
  const gregorian = (): Value =>
    time(
      digits(0, 8, digits(9, 13, digits(15, 18)))
        .divU(10)
        .sub(MICROS_BEFORE_EPOCH),
    );
  return choose(
    site,
    TIMESTAMPTZ,
    version.eq(7),
    () => time(digits(9, 13, digits(0, 8)).mul(1000)),
    () => unlessNull(site, TIMESTAMPTZ, version.ne(1), gregorian),
  );
};

export const uuidFunctions: readonly ScalarFunction[] = [
  generating(['uuid', 'gen_random_uuid', 'uuidv4'], 4),
  generating(['uuidv7'], 7),
  extracting('uuid_extract_version', INTEGER, (_, version) => integerValue(INTEGER, version)),
  extracting('uuid_extract_timestamp', TIMESTAMPTZ, timeOf),
  reading('try_to_uuid', tryUuid),
  reading('to_uuid', toUuid),
];
