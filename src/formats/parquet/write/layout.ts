import { isNested, type SqlType } from '../../../../planner/types.js';
import { unsupported } from '../../binary/damage.js';
import type { StoredField } from '../../binary/stored-field.js';
import { Converted, Logical, Repetition } from '../codes.js';
import { Element } from '../footer/leaf-types.js';
import { type Levels, MAX_DEPTH, withFieldNames } from '../footer/schema.js';
import { schemaElement } from './stored-types.js';
import type { Fields } from './thrift-writer.js';

/** A column as it is stored. */
export interface StoredLeaf extends Levels {
  readonly field: StoredField;
  /** The names from its column down to it. */
  readonly path: readonly string[];
}

export interface FileLayout {
  /** The schema's tree, depth first. */
  readonly elements: readonly Fields[];
  readonly leaves: readonly StoredLeaf[];
}

const ANNOTATIONS: Partial<Record<SqlType['kind'], Fields>> = {
  list: { [Element.converted]: Converted.list, [Element.logical]: { [Logical.list]: {} } },
  map: { [Element.converted]: Converted.map, [Element.logical]: { [Logical.map]: {} } },
};

/** Lists and maps have the format's three levels. Everything may be NULL but a map's key. */
export function layOut(schema: readonly StoredField[]): FileLayout {
  const elements: Fields[] = [{ [Element.name]: 'schema', [Element.childCount]: schema.length }];
  const leaves: StoredLeaf[] = [];
  const addGroup = (name: string, occurs: number, childCount: number, annotation?: Fields): void => {
    elements.push({
      [Element.repetition]: occurs,
      [Element.name]: name,
      [Element.childCount]: childCount,
      ...annotation,
    });
  };
  const add = (
    field: StoredField,
    above: readonly string[],
    levels: Levels,
    occurs: number = Repetition.optional,
  ): void => {
    const { name, type } = field;
    const path = [...above, name];
    if (path.length > MAX_DEPTH) throw unsupported(`nesting more than ${MAX_DEPTH} deep`);
    const own = { ...levels, definition: levels.definition + Number(occurs === Repetition.optional) };
    if (!isNested(type)) {
      elements.push({ ...schemaElement(field), [Element.repetition]: occurs });
      leaves.push({ field, path, ...own });
    } else if (type.kind === 'struct') {
      addGroup(name, occurs, type.fields.length);
      for (const child of withFieldNames(type.fields)) add(child, path, own);
    } else {
      const repeated = type.kind === 'list' ? 'list' : 'key_value';
      const item = { definition: own.definition + 1, repetition: own.repetition + 1 };
      addGroup(name, occurs, 1, ANNOTATIONS[type.kind]);
      addGroup(repeated, Repetition.repeated, type.kind === 'list' ? 1 : 2);
      if (type.kind === 'list') add({ name: 'element', type: type.element }, [...path, repeated], item);
      else {
        add({ name: 'key', type: type.key }, [...path, repeated], item, Repetition.required);
        add({ name: 'value', type: type.value }, [...path, repeated], item);
      }
    }
  };
  for (const field of schema) add(field, [], { definition: 0, repetition: 0 });
  return { elements, leaves };
}
