import { QuernError } from '../../../../planner/errors.js';
import { JSON_TYPE, type ListType, listOf, VARCHAR } from '../../../../planner/types.js';
import { formatDatum } from '../../../../planner/values/index.js';
import { datumToJson } from '../../../../planner/values/json.js';
import { materialize } from '../../codegen/nested/pack.js';
import type { AggregateFunction } from '../definition.js';
import { withNestedAsJson } from '../json/arguments.js';
import { jsonArray, jsonObject } from '../json/document.js';
import { listOfRows } from '../rows/rows.js';
import { ANY, takes } from '../signature.js';
import { checkTextLength } from '../text/limits.js';

function checked(pieces: readonly string[]): readonly string[] {
  checkTextLength(pieces.reduce((length, piece) => length + piece.length + 1, 0));
  return pieces;
}

/** Each value after the first follows its own row's separator, as in PostgreSQL. */
const joinText: AggregateFunction = {
  names: ['string_agg', 'group_concat', 'listagg'],
  signature: takes([ANY, VARCHAR], VARCHAR, 1),
  collect:
    ({ parameters: [type], settings }) =>
    (rows) => {
      const pieces: string[] = [];
      for (const [value, separator = ','] of rows) {
        if (value !== null)
          pieces.push((pieces.length > 0 ? (separator ?? '') : '') + formatDatum(value, type, settings.timeZone));
      }
      return pieces.length === 0 ? null : checked(pieces).join('');
    },
};

const array: AggregateFunction = {
  names: ['json_agg', 'json_group_array'],
  signature: withNestedAsJson(takes([ANY], JSON_TYPE)),
  collect:
    ({ parameters: [type], settings }) =>
    (rows) =>
      rows.length === 0 ? null : jsonArray(checked(rows.map(([value]) => datumToJson(value, type, settings.timeZone)))),
};

const list: AggregateFunction = {
  names: ['array_agg', 'list'],
  signature: (args) => args[0] && takes([ANY], listOf(args[0].type.kind === 'null' ? VARCHAR : args[0].type))(args),
  emitOnRows: (site, rows, { returns }) => materialize(site, listOfRows(returns as ListType, rows, rows.count.eq(0))),
};

const object: AggregateFunction = {
  names: ['json_object_agg', 'json_group_object'],
  signature: withNestedAsJson(takes([ANY, ANY], JSON_TYPE)),
  collect:
    ({ parameters: [keyType, valueType], settings: { timeZone } }) =>
    (rows) => {
      const members = rows.map(([key, value]) => {
        if (key === null) throw new QuernError('INVALID_VALUE', "a JSON object's key cannot be NULL");
        return [formatDatum(key, keyType, timeZone), datumToJson(value, valueType, timeZone)] as const;
      });
      checked(members.flat());
      return members.length === 0 ? null : jsonObject(members);
    },
};

export const lists: readonly AggregateFunction[] = [joinText, array, list, object];
