import { QuernError } from '../../../../planner/errors.js';
import { BLOB, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { formatHex, readHex } from '../../../../planner/values/bytes.js';
import { quoteValue } from '../../../../planner/values/index.js';
import { ENCODINGS } from '../../../wasm/compiled/encodings.js';
import type { I32 } from '../../../wasm/terms.js';
import { choose, orElse, unlessNull } from '../../codegen/branches.js';
import { constantValue } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { type TextValue, textValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { ANY, plain, takes } from '../signature.js';
import { UnknownArgumentError } from '../unknown-argument.js';
import { asText } from './casts.js';
import { join } from './concat.js';
import { repeating } from './editing.js';
import { escapeRegex } from './regex-syntax.js';
import { span } from './spans.js';
import {
  base64Alphabet,
  byteByByte,
  isUtf8,
  readBytes,
  writeBase64,
  writeLowerHex,
  writeUrlEncoded,
} from './spellings.js';

const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

const toBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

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
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return invalid(`\\x${formatHex(bytes)}`, 'UTF-8');
  }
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

const writeBinary = byteByByte(8, (byte) => byte.toString(2).padStart(8, '0'));

function fromBinary(text: string): Uint8Array {
  if (/[^01]/.test(text)) return invalid(text, 'binary');
  const digits = text.padStart(8 * Math.ceil(text.length / 8), '0');
  return new Uint8Array(digits.length / 8).map((_, at) => Number.parseInt(digits.slice(8 * at, 8 * at + 8), 2));
}

const partitionComponent: ScalarFunction = {
  names: ['hive_partition_component'],
  signature: takes([VARCHAR, ANY], VARCHAR),
  strict: false,
  emit: ({ site, args: [name, value] }) =>
    unlessNull(site, VARCHAR, name.isNull, () => {
      const word = (text: string): TextValue => constantValue(site, VARCHAR, text) as TextValue;
      const encoded = choose(
        site,
        VARCHAR,
        value.isNull,
        () => word(HIVE_NULL),
        () => writeUrlEncoded(site, asText(site, value)),
      );
      return join(site, VARCHAR, [writeUrlEncoded(site, name as TextValue), word('='), encoded as TextValue]);
    }),
};

function urlDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return invalid(text, 'URL encoding');
  }
}

type Emit = NonNullable<ScalarFunction['emit']>;

const writing = (
  names: readonly string[],
  type: SqlType,
  write: (site: Site, bytes: TextValue) => TextValue,
): ScalarFunction => ({
  names,
  signature: takes([type], VARCHAR),
  emit: ({ site, args }) => write(site, args[0] as TextValue),
});

const emitRead =
  (kernel: 'readHexadecimal' | 'readBinary' | 'readBase64'): Emit =>
  ({ site, args, fallback }) => {
    const text = args[0] as TextValue;
    const read = (target: I32): I32 =>
      kernel === 'readBase64'
        ? site.call(ENCODINGS.readBase64, [target, ...span(text), base64Alphabet(site)])
        : site.call(ENCODINGS[kernel], [target, ...span(text)]);
    return readBytes(site, text, read, fallback);
  };

const emitRetyped: Emit = ({ args, returns }) =>
  textValue(returns, ...span(args[0] as TextValue), (args[0] as TextValue).stable);

const emitUtf8: Emit = (call) =>
  choose(call.site, VARCHAR, isUtf8(call.site, call.args[0] as TextValue), () => emitRetyped(call), call.fallback);

const emitUrlDecoded: Emit = ({ site, code, args, fallback }) =>
  orElse(site, VARCHAR, fallback, (unusual) => {
    const text = args[0] as TextValue;
    const target = site.allocate(text.length);
    const decoded = textValue(VARCHAR, target, site.call(ENCODINGS.readUrlEncoded, [target, ...span(text)]));
    code.jumpIf(decoded.length.lt(0), unusual);
    code.jumpIf(isUtf8(site, decoded).not(), unusual);
    return decoded;
  });

/** Inline code for an encoding whose name is a constant. */
const byEncoding =
  (hex: Emit, base64: Emit): Emit =>
  (call) => {
    const name = String(call.constants[1]).toLowerCase();
    return name === 'hex' ? hex(call) : name === 'base64' ? base64(call) : call.fallback();
  };

export const encodingFunctions: readonly ScalarFunction[] = [
  ...[VARCHAR, BLOB].flatMap((type) => [
    writing(['bin', 'to_binary'], type, writeBinary),
    writing(['to_base64', 'base64'], type, writeBase64),
  ]),
  {
    ...plain(['unhex', 'from_hex'], takes([VARCHAR], BLOB), (text: string) =>
      decode(text.replace(/\s/g, '').length % 2 === 0 ? text : `0${text}`, 'hex'),
    ),
    emit: emitRead('readHexadecimal'),
  },
  { ...plain(['unbin', 'from_binary'], takes([VARCHAR], BLOB), fromBinary), emit: emitRead('readBinary') },
  repeating(BLOB),
  partitionComponent,
  {
    ...plain(['from_base64'], takes([VARCHAR], BLOB), (text: string) => decode(text, 'base64')),
    emit: emitRead('readBase64'),
  },
  { names: ['encode'], signature: takes([VARCHAR], BLOB), emit: emitRetyped },
  { ...plain(['decode'], takes([BLOB], VARCHAR), decodeUtf8), emit: emitUtf8 },
  {
    ...plain(['encode'], takes([BLOB, VARCHAR], VARCHAR), (bytes: Uint8Array, name: string) =>
      toBuffer(bytes).toString(encodingNamed(name)),
    ),
    emit: byEncoding(
      ({ site, args }) => writeLowerHex(site, args[0] as TextValue),
      ({ site, args }) => writeBase64(site, args[0] as TextValue),
    ),
  },
  {
    ...plain(['decode'], takes([VARCHAR, VARCHAR], BLOB), (text: string, name: string) =>
      decode(text, encodingNamed(name)),
    ),
    emit: byEncoding(emitRead('readHexadecimal'), emitRead('readBase64')),
  },
  plain(['decode'], takes([BLOB, VARCHAR], VARCHAR), decodeBy),
  writing(['url_encode'], VARCHAR, writeUrlEncoded),
  writing(
    ['regexp_escape'],
    VARCHAR,
    byteByByte(2, (byte) => (byte < 0x80 ? escapeRegex(String.fromCharCode(byte)) : undefined)),
  ),
  writing(
    ['quote_literal'],
    VARCHAR,
    byteByByte(2, (byte) => (byte === 0x27 ? "''" : undefined), "'", "'"),
  ),
  { ...plain(['url_decode'], takes([VARCHAR], VARCHAR), urlDecode), emit: emitUrlDecoded },
];
