import { listOf, mapOf, type SqlType } from '../../../planner/types.js';
import { storedStruct } from '../binary/stored-field.js';

export type HiveType =
  /** `length` is that of a CHAR or VARCHAR. Spaces at the end of a CHAR mean nothing. */
  | { readonly kind: 'scalar'; readonly type: SqlType; readonly length?: number; readonly isPadded?: boolean }
  | { readonly kind: 'array'; readonly item: HiveType }
  | { readonly kind: 'map'; readonly key: HiveType; readonly value: HiveType }
  | { readonly kind: 'struct'; readonly members: readonly HiveColumn[] };

export interface HiveColumn {
  readonly name: string;
  readonly type: HiveType;
}

/** How Hive's LazySimpleSerDe lays a row out as text. It can be cloned. */
export interface RowLayout {
  readonly columns: readonly HiveColumn[];
  /** One ASCII character for each level of nesting. The first is between columns. */
  readonly separators: string;
  readonly escape?: string;
  /** Line breaks are written as `n` and `r` after the escape. */
  readonly escapesLineBreaks: boolean;
  readonly nullText: string;
  /** The last column has the rest of the line, separators and all. */
  readonly lastTakesRest: boolean;
}

export function sqlTypeOf(type: HiveType): SqlType {
  switch (type.kind) {
    case 'scalar':
      return type.type;
    case 'array':
      return listOf(sqlTypeOf(type.item));
    case 'map':
      return mapOf(sqlTypeOf(type.key), sqlTypeOf(type.value));
    case 'struct':
      return storedStruct(type.members.map(({ name, type }) => ({ name, type: sqlTypeOf(type) })));
  }
}

/** One for each of the `childTypes` of its SQL type. */
export function hiveChildren(type: HiveType): HiveType[] {
  if (type.kind === 'struct') return type.members.map((member) => member.type);
  if (type.kind !== 'map') return type.kind === 'array' ? [type.item] : [];
  const members = [
    { name: 'key', type: type.key },
    { name: 'value', type: type.value },
  ];
  return [{ kind: 'struct', members }];
}
