import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, BLOB, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { readHex } from '../../../../planner/values/bytes.js';
import { type Datum, formatDatum, quoteValue } from '../../../../planner/values/index.js';
import type { ScalarFunction } from '../definition.js';
import { ANY, plain, takes } from '../signature.js';
import { UnknownArgumentError } from '../unknown-argument.js';
import { checkTextLength } from './limits.js';
import { emitMd5, md5Half } from './md5.js';

const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

type Bytes = string | Uint8Array;

const toBuffer = (bytes: Bytes): Buffer =>
  typeof bytes === 'string' ? Buffer.from(bytes) : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function invalid(text: string, encoding: string): never {
  throw new QuernError('INVALID_VALUE', `${quoteValue(text)} is not valid ${encoding}`);
}

function encodingNamed(name: string): 'hex' | 'base64' {
  const encoding = name.toLowerCase();
  if (encoding === 'hex' || encoding === 'base64') return encoding;
  throw new QuernError('UNSUPPORTED', `the encoding ${quoteValue(name)} is not supported`, {
    hint: "use 'hex' or 'base64'",
  });
}

/** Buffer would skip what it cannot read. */
function decode(written: string, encoding: 'hex' | 'base64'): Uint8Array {
  const text = written.replace(/\s/g, '');
  if (encoding === 'hex') return readHex(text) ?? invalid(written, encoding);
  return text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text)
    ? Buffer.from(text, 'base64')
    : invalid(written, encoding);
}

function decodeUtf8(bytes: Uint8Array): string {
  return isUtf8(bytes) ? toBuffer(bytes).toString() : invalid(`\\x${toBuffer(bytes).toString('hex')}`, 'UTF-8');
}

const REPLACEMENT = '\ufffd';

/** Node writes U+FFFD for what is not UTF-8, so those that the bytes really have are set apart first. */
function decodeLeniently(bytes: Uint8Array, substitute: string): string {
  return toBuffer(bytes)
    .toString('latin1')
    .split(Buffer.from(REPLACEMENT).toString('latin1'))
    .map((piece) => Buffer.from(piece, 'latin1').toString().replaceAll(REPLACEMENT, substitute))
    .join(REPLACEMENT);
}

function decodeBy(bytes: Uint8Array, written: string): string {
  const mode = written.toLowerCase();
  if (mode === 'strict') return decodeUtf8(bytes);
  if (mode === 'replace' || mode === 'ignore') return decodeLeniently(bytes, mode === 'replace' ? '?' : '');
  throw new UnknownArgumentError(`unknown way to decode ${quoteValue(written)}`, {
    hint: "use 'strict', 'replace' or 'ignore'",
  });
}

function toBinary(bytes: Bytes): string {
  const buffer = toBuffer(bytes);
  checkTextLength(8 * buffer.length);
  return Buffer.alloc(8 * buffer.length)
    .map((_, place) => 0x30 + ((buffer[place >> 3] >> (7 - (place & 7))) & 1))
    .toString();
}

function fromBinary(text: string): Uint8Array {
  if (/[^01]/.test(text)) return invalid(text, 'binary');
  const digits = text.padStart(8 * Math.ceil(text.length / 8), '0');
  return new Uint8Array(digits.length / 8).map((_, at) => Number.parseInt(digits.slice(8 * at, 8 * at + 8), 2));
}

function repeatBytes(bytes: Uint8Array, times: bigint): Uint8Array {
  const length = bytes.length * Math.max(Number(times), 0);
  checkTextLength(length);
  return Buffer.alloc(length, bytes);
}

const partitionComponent: ScalarFunction = {
  names: ['hive_partition_component'],
  signature: takes([VARCHAR, ANY], VARCHAR),
  strict: false,
  evaluate:
    ({ parameters: [, type], settings }) =>
    (name: string | null, value: Datum | null) => {
      if (name === null) return null;
      const text = value === null ? HIVE_NULL : urlEncode(formatDatum(value, type, settings.timeZone));
      return `${urlEncode(name)}=${text}`;
    },
};

function urlDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return invalid(text, 'URL encoding');
  }
}

const urlEncode = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

const digest = (algorithm: string, type: SqlType): ScalarFunction => ({
  names: [algorithm],
  signature: takes([type], VARCHAR),
  evaluate: () => {
    // Loaded on first use, because it would add milliseconds to the start of every thread.
    const { createHash }: typeof import('node:crypto') = createRequire(import.meta.url)('node:crypto');
    return (bytes: Bytes) => createHash(algorithm).update(bytes).digest('hex');
  },
});

export const encodingFunctions: readonly ScalarFunction[] = [
  ...[VARCHAR, BLOB].flatMap((type) => [
    { names: ['md5'], signature: takes([type], VARCHAR), emit: emitMd5 },
    ...['sha1', 'sha256'].map((algorithm) => digest(algorithm, type)),
    plain(['bin', 'to_binary'], takes([type], VARCHAR), toBinary),
    md5Half('md5_number_upper', type, 0),
    md5Half('md5_number_lower', type, 1),
    plain(['to_base64', 'base64'], takes([type], VARCHAR), (bytes: Bytes) => toBuffer(bytes).toString('base64')),
  ]),
  plain(['unhex', 'from_hex'], takes([VARCHAR], BLOB), (text: string) =>
    decode(text.replace(/\s/g, '').length % 2 === 0 ? text : `0${text}`, 'hex'),
  ),
  plain(['unbin', 'from_binary'], takes([VARCHAR], BLOB), fromBinary),
  plain(['repeat'], takes([BLOB, BIGINT], BLOB), repeatBytes),
  partitionComponent,
  plain(['from_base64'], takes([VARCHAR], BLOB), (text: string) => decode(text, 'base64')),
  plain(['encode'], takes([VARCHAR], BLOB), toBuffer),
  plain(['decode'], takes([BLOB], VARCHAR), decodeUtf8),
  plain(['encode'], takes([BLOB, VARCHAR], VARCHAR), (bytes: Bytes, name: string) =>
    toBuffer(bytes).toString(encodingNamed(name)),
  ),
  plain(['decode'], takes([VARCHAR, VARCHAR], BLOB), (text: string, name: string) => decode(text, encodingNamed(name))),
  plain(['decode'], takes([BLOB, VARCHAR], VARCHAR), decodeBy),
  plain(['url_encode'], takes([VARCHAR], VARCHAR), urlEncode),
  plain(['url_decode'], takes([VARCHAR], VARCHAR), urlDecode),
];
