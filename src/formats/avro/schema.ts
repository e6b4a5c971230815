import { type Field, isNested, MAX_COLUMNS, someType, VARCHAR } from '../../../planner/types.js';
import { damaged, decoding } from '../binary/damage.js';
import { listDecoder, mapDecoder, objectDecoder, structDecoder, unionDecoder } from './nested.js';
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

/** A schema of a few lines can use each record twice in the next, and so have more leaves than memory holds. */
function isTooWide(columns: readonly AvroColumn[]): boolean {
  let leaves = 0;
  return columns.some(({ type }) => someType(type, (part) => !isNested(part) && ++leaves > MAX_COLUMNS));
}

function attributesOf(value: unknown): Attributes {
  if (typeof value !== 'object' || value === null) throw invalid('a type or a field is not an object');
  return value as Attributes;
}

class SchemaReader {
  private readonly named = new Map<string, Decoder>();
  private readonly referredTo = new Set<Decoder>();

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
        const entry = attributes.logicalType === 'map' && 'columns' in item ? item.parts : undefined;
        return entry?.length === 2 ? mapDecoder(entry[0], entry[1]) : listDecoder(item);
      }
      case 'map':
        return mapDecoder(this.decoder('string', namespace), this.decoder(attributes.values, namespace));
      default: {
        const primitive = primitiveDecoder(type, attributes, this.times);
        if (primitive) return { ...primitive, declared: attributes };
        const found = this.named.get(`${namespace}.${type}`) ?? this.named.get(type);
        if (!found) throw invalid(`the type ${type} is not defined`);
        this.referredTo.add(found);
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
      return register({ ...bytesDecoder(attributes, size), declared: attributes });
    }
    if (type === 'enum') {
      if (!Array.isArray(symbols)) throw invalid(`${name} has no symbols`);
      const texts = symbols.map(String);
      return register({ type: VARCHAR, declared: attributes, read: (input) => input.choice(texts) });
    }
    if (!Array.isArray(fields)) throw invalid(`${name} has no fields`);
    // The record is registered before its fields are read, since they may refer to it. Then it stays JSON.
    const columns: AvroColumn[] = [];
    const asJson = register({ ...objectDecoder(columns), columns });
    for (const field of fields.map(attributesOf)) {
      const columnName = field.sqlName ?? field.name;
      if (typeof columnName !== 'string') throw invalid(`a field of ${name} has no name`);
      const decoder = this.decoder(field.type, fullName.slice(0, Math.max(0, fullName.lastIndexOf('.'))));
      columns.push({ name: columnName, type: decoder.type, decoder, attributes: field });
    }
    const hasShape = !this.referredTo.has(asJson) && columns.length > 0 && !isTooWide(columns);
    return hasShape ? register({ ...structDecoder(columns), columns }) : asJson;
  }
}
