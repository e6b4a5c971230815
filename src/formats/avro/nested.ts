import * as types from '../../../planner/types.js';
import type { Datum, NestedDatum } from '../../../planner/values/datum.js';
import { datumToJson } from '../../../planner/values/json.js';
import { checkMapKeys } from '../../../planner/values/map-keys.js';
import { damaged } from '../binary/damage.js';
import { storedStruct } from '../binary/stored-field.js';
import type { Input } from './input.js';
import type { Decoder } from './scalars.js';

function pass(decoder: Decoder, input: Input): void {
  (decoder.skip ?? decoder.read)(input);
}

function toJson({ type, read }: Decoder, input: Input): string {
  return datumToJson(read(input), type, 'UTC');
}

export interface Member {
  readonly name: string;
  readonly decoder: Decoder;
}

/** There must be at least one member. */
export function structDecoder(members: readonly Member[]): Decoder {
  const parts = members.map(({ decoder }) => decoder);
  return {
    type: storedStruct(members.map(({ name, decoder }) => ({ name, type: decoder.type }))),
    parts,
    read: (input) => parts.map(({ read }) => read(input)),
    skip(input) {
      for (const part of parts) pass(part, input);
    },
  };
}

/** The members are looked at only when a value is read, so they may be added later. */
export function objectDecoder(members: readonly Member[]): Decoder {
  return {
    type: types.JSON_TYPE,
    read: (input) => `{${members.map(({ name, decoder }) => `${JSON.stringify(name)}:${toJson(decoder, input)}`)}}`,
  };
}

export function listDecoder(item: Decoder): Decoder {
  return {
    type: types.listOf(item.type),
    parts: [item],
    read: (input) => input.items(() => item.read(input)),
    skip: (input) => void input.items(() => pass(item, input)),
  };
}

/** As in Avro's own libraries, the last value of a repeated key counts. */
export function mapDecoder(key: Decoder, value: Decoder): Decoder {
  const entry = structDecoder([
    { name: 'key', decoder: key },
    { name: 'value', decoder: value },
  ]);
  const entries = listDecoder(entry);
  return {
    ...entries,
    type: types.mapOf(key.type, value.type),
    read(input) {
      const given = entries.read(input) as [Datum | null, Datum | null][];
      const kept: NestedDatum = given.length > 1 ? [...new Map(given)] : given;
      try {
        return key.declared?.type === 'string' ? kept : checkMapKeys(kept);
      } catch (error) {
        throw damaged((error as Error).message);
      }
    },
  };
}

/** A union of one type with null is that type. Any other is JSON. */
export function unionDecoder(members: readonly Decoder[]): Decoder {
  const withValues = members.filter(({ type }) => type.kind !== 'null');
  const skip = (input: Input): void => pass(input.choice(members), input);
  if (withValues.length <= 1) {
    const { type = types.NULL_TYPE, declared, parts }: Partial<Decoder> = withValues[0] ?? {};
    return { type, declared, parts, skip, read: (input) => input.choice(members).read(input) };
  }
  return {
    type: types.JSON_TYPE,
    skip,
    read(input) {
      const member = input.choice(members);
      return member.type.kind === 'null' ? null : toJson(member, input);
    },
  };
}
