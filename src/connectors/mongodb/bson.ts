import { isUtf8 } from 'node:buffer';
import { QuernError } from '../../../planner/errors.js';
import { MAX_PRECISION } from '../../../planner/types.js';
import { powerOfTen } from '../../../planner/values/index.js';
import { Instant, JsonText, Members, valueJson } from '../../../planner/values/javascript.js';
import { WideDecimal } from '../../../planner/values/wide-decimal.js';
import { Page } from '../records/page.js';

/*
 * Documents are read from their bytes. The driver's objects would reorder keys that look like numbers, and lose dates
 * that JavaScript cannot hold.
 */

export const Tag = {
  double: 1,
  string: 2,
  object: 3,
  array: 4,
  binary: 5,
  undefined: 6,
  objectId: 7,
  boolean: 8,
  date: 9,
  null: 10,
  regex: 11,
  pointer: 12,
  code: 13,
  symbol: 14,
  scopedCode: 15,
  int32: 16,
  timestamp: 17,
  int64: 18,
  decimal: 19,
  maxKey: 127,
  minKey: 255,
} as const;

const UUID_SUBTYPE = 4;
const DECIMAL_BIAS = 6176;
const MAX_COEFFICIENT = 10n ** 34n - 1n;
/** The last millisecond that a TIMESTAMPTZ holds. */
const MAX_MILLISECONDS = (2n ** 63n - 1n) / 1000n;

/** Steps through the elements of a document: a tag, a name that ends in a zero byte, and a value. */
export class Elements {
  tag = 0;
  nameStart = 0;
  start = 0;
  end: number;

  constructor(
    readonly bytes: Buffer,
    offset = 0,
  ) {
    this.end = offset + 4;
  }

  next(): boolean {
    const { bytes } = this;
    this.tag = bytes[this.end];
    if (!this.tag) return false;
    let at = this.end + 1;
    this.nameStart = at;
    while (bytes[at]) at++;
    this.start = at + 1;
    this.end = this.start + this.valueLength();
    return true;
  }

  get name(): string {
    return textOf(this.bytes, this.nameStart, this.start - 1);
  }

  /** Compares without decoding. It is never true for a name with letters beyond ASCII. */
  hasName(name: string): boolean {
    const { bytes, nameStart } = this;
    if (name.length !== this.start - 1 - nameStart) return false;
    for (let index = 0; index < name.length; index++) {
      if (bytes[nameStart + index] !== name.charCodeAt(index) || bytes[nameStart + index] > 127) return false;
    }
    return true;
  }

  private valueLength(): number {
    const { bytes, start } = this;
    switch (this.tag) {
      case Tag.boolean:
        return 1;
      case Tag.int32:
        return 4;
      case Tag.double:
      case Tag.date:
      case Tag.timestamp:
      case Tag.int64:
        return 8;
      case Tag.objectId:
        return 12;
      case Tag.decimal:
        return 16;
      case Tag.string:
      case Tag.code:
      case Tag.symbol:
        return 4 + bytes.readUInt32LE(start);
      case Tag.binary:
        return 5 + bytes.readUInt32LE(start);
      case Tag.pointer:
        return 16 + bytes.readUInt32LE(start);
      case Tag.object:
      case Tag.array:
      case Tag.scopedCode:
        return bytes.readUInt32LE(start);
      case Tag.regex:
        return bytes.indexOf(0, bytes.indexOf(0, start) + 1) + 1 - start;
      case Tag.undefined:
      case Tag.null:
      case Tag.maxKey:
      case Tag.minKey:
        return 0;
      default:
        throw new QuernError('BAD_DATA', `a value of the unknown BSON type ${this.tag}`);
    }
  }
}

function textOf(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end);
  if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
  throw new QuernError('BAD_DATA', 'text that is not UTF-8');
}

function stringAt(bytes: Buffer, start: number): string {
  return textOf(bytes, start + 4, start + 3 + bytes.readUInt32LE(start));
}

/** IEEE 754's decimal128: a sign, a biased exponent of 14 bits, and a binary coefficient of 113. */
function decimalAt(bytes: Buffer, start: number): unknown {
  const top = bytes.readUInt32LE(start + 12);
  const sign = top >>> 31 ? '-' : '';
  if (((top >>> 27) & 15) === 15) return new JsonText((top >>> 26) & 1 ? '"NaN"' : `"${sign}Infinity"`);
  const high = bytes.readBigUInt64LE(start + 8) & (2n ** 49n - 1n);
  const coefficient = (high << 64n) | bytes.readBigUInt64LE(start);
  // The standard reads a coefficient that is out of range as zero.
  if (((top >>> 29) & 3) === 3 || coefficient > MAX_COEFFICIENT) return new WideDecimal(0n, 0);
  const exponent = ((top >>> 17) & 0x3fff) - DECIMAL_BIAS;
  if (Math.abs(exponent) > MAX_PRECISION) return new JsonText(`${sign}${coefficient}e${exponent}`);
  const size = exponent > 0 ? coefficient * powerOfTen(exponent) : coefficient;
  return new WideDecimal(sign ? -size : size, Math.max(0, -exponent));
}

function binaryAt(bytes: Buffer, start: number, end: number): unknown {
  if (bytes[start + 4] !== UUID_SUBTYPE || end - start !== 21) return bytes.subarray(start + 5, end);
  return bytes.toString('hex', start + 5, end).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function arrayAt(bytes: Buffer, offset: number): unknown[] {
  const items: unknown[] = [];
  for (const element = new Elements(bytes, offset); element.next(); ) items.push(cellOf(element));
  return items;
}

/** One that repeats a name can only be JSON. */
function documentAt(bytes: Buffer, offset: number): Members | JsonText {
  const entries: [string, unknown][] = [];
  for (const element = new Elements(bytes, offset); element.next(); )
    entries.push([element.name, cellOf(element) ?? null]);
  const members = new Members(entries);
  if (members.size === entries.length) return members;
  return new JsonText(`{${entries.map(([name, value]) => `${JSON.stringify(name)}:${valueJson(value)}`)}}`);
}

/** A value that SQL has nothing like, in MongoDB's Extended JSON. */
function extendedJson({ tag, bytes, start, end }: Elements): string {
  switch (tag) {
    case Tag.date:
      return JSON.stringify({ $date: { $numberLong: String(bytes.readBigInt64LE(start)) } });
    case Tag.timestamp:
      return JSON.stringify({ $timestamp: { t: bytes.readUInt32LE(start + 4), i: bytes.readUInt32LE(start) } });
    case Tag.regex: {
      const [pattern, options] = textOf(bytes, start, end).split('\0');
      return JSON.stringify({ $regularExpression: { pattern, options } });
    }
    case Tag.pointer: {
      const $id = { $oid: bytes.toString('hex', end - 12, end) };
      return JSON.stringify({ $dbPointer: { $ref: stringAt(bytes, start), $id } });
    }
    case Tag.scopedCode: {
      const scope = valueJson(documentAt(bytes, start + 8 + bytes.readUInt32LE(start + 4)));
      return `{"$code":${JSON.stringify(stringAt(bytes, start + 4))},"$scope":${scope}}`;
    }
    case Tag.code:
      return JSON.stringify({ $code: stringAt(bytes, start) });
    default:
      return tag === Tag.minKey ? '{"$minKey":1}' : '{"$maxKey":1}';
  }
}

function cellOf(element: Elements): unknown {
  const { tag, bytes, start, end } = element;
  switch (tag) {
    case Tag.null:
    case Tag.undefined:
      return undefined;
    case Tag.boolean:
      return bytes[start] !== 0;
    case Tag.int32:
      return BigInt(bytes.readInt32LE(start));
    case Tag.int64:
      return bytes.readBigInt64LE(start);
    case Tag.double:
      return bytes.readDoubleLE(start);
    case Tag.decimal:
      return decimalAt(bytes, start);
    case Tag.string:
    case Tag.symbol:
      return stringAt(bytes, start);
    case Tag.objectId:
      return bytes.toString('hex', start, end);
    case Tag.binary:
      return binaryAt(bytes, start, end);
    case Tag.object:
      return documentAt(bytes, start);
    case Tag.array:
      return arrayAt(bytes, start);
    case Tag.date: {
      const milliseconds = bytes.readBigInt64LE(start);
      if (milliseconds >= -MAX_MILLISECONDS && milliseconds <= MAX_MILLISECONDS)
        return new Instant(milliseconds * 1000n);
    }
  }
  return new JsonText(extendedJson(element));
}

export function idElement(document: Buffer): Elements | undefined {
  for (const element = new Elements(document); element.next(); ) if (element.hasName('_id')) return element;
  return undefined;
}

function describeDocument(document: Buffer): string {
  try {
    const element = idElement(document);
    const id = element && cellOf(element);
    if (id !== undefined) return `the document with _id ${valueJson(id).slice(0, 100)}`;
  } catch {
    // The fault that is being reported may lie in the id itself.
  }
  return 'a document';
}

export function pageOf(label: string, documents: readonly Buffer[]): Page {
  const page = new Page((row) => describeDocument(documents[row]));
  // Documents mostly have their fields in one order, which saves decoding each name.
  const usual: { key: string; cells: unknown[] }[] = [];
  for (const document of documents) {
    const row = page.rowCount++;
    try {
      for (let element = new Elements(document), place = 0; element.next(); place++) {
        if (!usual[place] || !element.hasName(usual[place].key)) {
          const key = element.name;
          usual[place] = { key, cells: page.cellsOf(key) };
        }
        const { key, cells } = usual[place];
        if (cells.length > row) throw new QuernError('BAD_DATA', `two fields named "${key}"`);
        cells[row] = cellOf(element);
      }
    } catch (error) {
      if (!(error instanceof QuernError)) throw error;
      throw new QuernError('BAD_DATA', `${label}: ${page.describe(row)} has ${error.message}`);
    }
  }
  return page;
}
