import { type Field, JSON_TYPE, NULL_TYPE, VARCHAR } from '../../../planner/types.js';
import { damaged, decoding } from '../binary/damage.js';
import { jsonText } from '../binary/json-text.js';
import type { Input } from './input.js';
import {
  type Attributes,
  bytesDecoder,
  type Decoder,
  isCount,
  primitiveDecoder,
  type TimeSettings,
} from './scalars.js';

export interface AvroColumn extends Field {
  readonly decoder: Decoder;
  /** Those of a record's field, such as its default. */
  readonly attributes?: Attributes;
}

interface RecordDecoder extends Decoder {
  readonly columns: readonly AvroColumn[];
}

/** A record's fields are the columns. Any other type makes one column, named `value`. */
export function readSchema(json: string, times: TimeSettings): readonly AvroColumn[] {
  const root = decoding('schema', () => new SchemaReader(times).decoder(JSON.parse(json), ''));
  return 'columns' in root ? root.columns : [{ name: 'value', type: root.type, decoder: root }];
}

function invalid(problem: string): Error {
  return damaged(`its schema is not valid: ${problem}`);
}

function toJson({ type, read }: Decoder, input: Input): string {
  const datum = read(input);
  return datum === null ? 'null' : jsonText(datum, type);
}

function attributesOf(value: unknown): Attributes {
  if (typeof value !== 'object' || value === null) throw invalid('a type or a field is not an object');
  return value as Attributes;
}

class SchemaReader {
  private readonly named = new Map<string, Decoder>();

  constructor(private readonly times: TimeSettings) {}

  decoder(schema: unknown, namespace: string): Decoder | RecordDecoder {
    if (Array.isArray(schema)) return unionDecoder(schema.map((member) => this.decoder(member, namespace)));
    const attributes = typeof schema === 'string' ? { type: schema } : attributesOf(schema);
    const { type } = attributes;
    if (typeof type !== 'string') return this.decoder(type, namespace);
    switch (type) {
      case 'record':
      case 'error':
      case 'enum':
      case 'fixed':
        return this.define(attributes, namespace);
      case 'array': {
        const item = this.decoder(attributes.items, namespace);
        return { type: JSON_TYPE, read: (input) => `[${input.items(() => toJson(item, input)).join(',')}]` };
      }
      case 'map': {
        const value = this.decoder(attributes.values, namespace);
        const entry = (input: Input): string => `${JSON.stringify(input.text())}:${toJson(value, input)}`;
        return { type: JSON_TYPE, read: (input) => `{${input.items(() => entry(input)).join(',')}}` };
      }
      default: {
        const found =
          primitiveDecoder(type, attributes, this.times) ??
          this.named.get(`${namespace}.${type}`) ??
          this.named.get(type);
        if (!found) throw invalid(`the type ${type} is not defined`);
        return found;
      }
    }
  }

  private define(attributes: Attributes, enclosing: string): Decoder | RecordDecoder {
    const { type, name, namespace = enclosing, symbols, size, fields } = attributes;
    if (typeof name !== 'string') throw invalid(`a ${type} has no name`);
    const fullName = name.includes('.') || !namespace ? name : `${namespace}.${name}`;
    const register = <Defined extends Decoder>(decoder: Defined): Defined => {
      this.named.set(fullName, decoder);
      return decoder;
    };
    if (type === 'fixed') {
      if (!isCount(size)) throw invalid(`${name} has no size`);
      return register(bytesDecoder(attributes, size));
    }
    if (type === 'enum') {
      if (!Array.isArray(symbols)) throw invalid(`${name} has no symbols`);
      const texts = symbols.map(String);
      return register({ type: VARCHAR, read: (input) => input.choice(texts) });
    }
    if (!Array.isArray(fields)) throw invalid(`${name} has no fields`);
    // The record is registered before its fields are read, since they may refer to it.
    const columns: AvroColumn[] = [];
    const member = (column: AvroColumn, input: Input): string =>
      `${JSON.stringify(column.name)}:${toJson(column.decoder, input)}`;
    const record = register({
      type: JSON_TYPE,
      columns,
      read: (input: Input) => `{${columns.map((column) => member(column, input)).join(',')}}`,
    });
    for (const field of fields.map(attributesOf)) {
      const columnName = field.sqlName ?? field.name;
      if (typeof columnName !== 'string') throw invalid(`a field of ${name} has no name`);
      const decoder = this.decoder(field.type, fullName.slice(0, Math.max(0, fullName.lastIndexOf('.'))));
      columns.push({ name: columnName, type: decoder.type, decoder, attributes: field });
    }
    return record;
  }
}

/** A union of one type with null is that type. Any other is JSON. */
function unionDecoder(members: readonly Decoder[]): Decoder {
  const withValues = members.filter(({ type }) => type.kind !== 'null');
  const skip = (input: Input): void => {
    const member = input.choice(members);
    (member.skip ?? member.read)(input);
  };
  if (withValues.length <= 1)
    return { type: withValues[0]?.type ?? NULL_TYPE, skip, read: (input) => input.choice(members).read(input) };
  return {
    type: JSON_TYPE,
    skip,
    read(input) {
      const member = input.choice(members);
      return member.type.kind === 'null' ? null : toJson(member, input);
    },
  };
}
