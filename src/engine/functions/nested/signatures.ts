import type { ArgumentType } from '../../../../planner/catalog.js';
import { JSON_TYPE, type ListType, listOf, NULL_TYPE } from '../../../../planner/types.js';

/** The list type that an argument is taken as, if any. A JSON array is a list of JSON. */
export function listTypeOf(argument: ArgumentType | undefined): ListType | undefined {
  switch (argument?.type.kind) {
    case 'list':
      return argument.type;
    case 'null':
      return listOf(NULL_TYPE);
    case 'json':
      return listOf(JSON_TYPE);
    default:
      return undefined;
  }
}
