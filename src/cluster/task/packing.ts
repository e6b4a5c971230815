import { deflate } from '../../codecs/zlib.js';

/* Plain data as short text that needs no escaping. It is JSON, which every version of Node reads alike. */

/** A key that no name in a plan or an option has. */
const TAG = '\0';
/** More than the longest string. */
const MAX_BYTES = 2 ** 31;

function tagged(_: string, value: unknown): unknown {
  if (typeof value === 'bigint') return { [TAG]: 'bigint', text: String(value) };
  if (typeof value === 'number' && !Number.isFinite(value)) return { [TAG]: 'number', text: String(value) };
  return value;
}

function untagged(_: string, value: { [TAG]?: string; text?: string } | null): unknown {
  if (value?.[TAG] === undefined) return value;
  return value[TAG] === 'bigint' ? BigInt(value.text ?? '') : Number(value.text);
}

export function pack(value: unknown): string {
  return Buffer.from(deflate.compress(Buffer.from(JSON.stringify(value, tagged)))).toString('base64');
}

export function unpack<Value>(text: string): Value {
  const json = deflate.decompress(Buffer.from(text, 'base64'), MAX_BYTES);
  return JSON.parse(new TextDecoder().decode(json), untagged);
}
