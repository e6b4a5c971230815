import type { TBinaryProtocol } from 'thrift';

/* Thrift values by field number. A struct keeps the fields that Quern does not know, so it can be sent back whole. */

export const Type = {
  stop: 0,
  bool: 2,
  byte: 3,
  double: 4,
  i16: 6,
  i32: 8,
  i64: 10,
  string: 11,
  struct: 12,
  map: 13,
  set: 14,
  list: 15,
} as const;

const SCALARS = new Map<number, 'Bool' | 'Byte' | 'Double' | 'I16' | 'I32' | 'I64' | 'String'>([
  [Type.bool, 'Bool'],
  [Type.byte, 'Byte'],
  [Type.double, 'Double'],
  [Type.i16, 'I16'],
  [Type.i32, 'I32'],
  [Type.i64, 'I64'],
  [Type.string, 'String'],
]);

export interface Value {
  readonly type: number;
  readonly content: unknown;
}

/** A list or set has one type. A map has two, and its keys and values in turn. */
interface Container {
  readonly types: readonly number[];
  readonly items: readonly unknown[];
}

export type Struct = Readonly<Record<number, Value | undefined>>;

export const text = (content: string): Value => ({ type: Type.string, content });
export const flag = (content: boolean): Value => ({ type: Type.bool, content });
export const int16 = (content: number): Value => ({ type: Type.i16, content });
export const int32 = (content: number): Value => ({ type: Type.i32, content });
export const struct = (content: Struct): Value => ({ type: Type.struct, content });
export const texts = (items: readonly string[]): Value => ({
  type: Type.list,
  content: { types: [Type.string], items },
});
export const structs = (items: readonly Struct[]): Value => ({
  type: Type.list,
  content: { types: [Type.struct], items },
});

export function textMap(entries: Iterable<readonly [string, string]>): Value {
  return { type: Type.map, content: { types: [Type.string, Type.string], items: [...entries].flat() } };
}

export const asText = (value: Value | undefined): string => String(value?.content ?? '');
export const asStruct = (value: Value | undefined): Struct => (value?.content as Struct | undefined) ?? {};

export function asList<Item extends string | Struct>(value: Value | undefined): readonly Item[] {
  return ((value?.content as Container | undefined)?.items ?? []) as readonly Item[];
}

export function asTextMap(value: Value | undefined): Map<string, string> {
  const items = asList<string>(value);
  return new Map(Array.from({ length: items.length / 2 }, (_, index) => [items[index * 2], items[index * 2 + 1]]));
}

function writeContent(protocol: TBinaryProtocol, type: number, content: unknown): void {
  const scalar = SCALARS.get(type);
  if (scalar) protocol[`write${scalar}`](content);
  else if (type === Type.struct) writeStruct(protocol, content as Struct);
  else {
    const { types, items } = content as Container;
    if (type === Type.map) protocol.writeMapBegin(types[0], types[1], items.length / 2);
    else protocol.writeListBegin(types[0], items.length);
    for (const [index, item] of items.entries()) writeContent(protocol, types[index % types.length], item);
  }
}

export function writeStruct(protocol: TBinaryProtocol, fields: Struct): void {
  for (const [id, value] of Object.entries(fields)) {
    if (!value) continue;
    protocol.writeFieldBegin('', value.type, Number(id));
    writeContent(protocol, value.type, value.content);
  }
  protocol.writeFieldStop();
}

function readContainer(protocol: TBinaryProtocol, types: readonly number[], size: number): Container {
  const items: unknown[] = [];
  while (items.length < size * types.length) items.push(readContent(protocol, types[items.length % types.length]));
  return { types, items };
}

function readContent(protocol: TBinaryProtocol, type: number): unknown {
  const scalar = SCALARS.get(type);
  if (scalar) return protocol[`read${scalar}`]();
  if (type === Type.struct) return readStruct(protocol);
  if (type === Type.map) {
    const { ktype, vtype, size } = protocol.readMapBegin();
    return readContainer(protocol, [ktype, vtype], size);
  }
  if (type !== Type.list && type !== Type.set) throw new Error(`no Thrift type has the number ${type}`);
  const { etype, size } = protocol.readListBegin();
  return readContainer(protocol, [etype], size);
}

export function readStruct(protocol: TBinaryProtocol): Struct {
  const fields: Record<number, Value> = {};
  for (;;) {
    const { ftype: type, fid } = protocol.readFieldBegin();
    if (type === Type.stop) return fields;
    fields[fid] = { type, content: readContent(protocol, type) };
  }
}
