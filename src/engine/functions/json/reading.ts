import type { ArgumentType } from '../../../../planner/catalog.js';
import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, BOOLEAN, JSON_TYPE, listOf, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { readBracedList } from '../../../../planner/values/braced-list.js';
import { type Datum, quoteValue } from '../../../../planner/values/index.js';
import { isJson } from '../../../../planner/values/parse.js';
import { constantValue } from '../../codegen/literal.js';
import type { ScalarFunction } from '../definition.js';
import { remember } from '../remember.js';
import { plain, type Resolver, takes, takesMany } from '../signature.js';
import { unlessRefused } from '../unknown-argument.js';
import { jsonArgument } from './arguments.js';
import { jsonArray, jsonElements, jsonKind, jsonMembers, jsonToText, KINDS, minifyJson } from './document.js';
import {
  ARRAY_LENGTH,
  byFirstCharacter,
  emitPart,
  emitParts,
  emitReached,
  type InlineReading,
  isPlainStep,
  KEYS,
  MINIFIED_PART,
  PART,
  PART_AS_TEXT,
  PRESENCE,
} from './inline-path.js';
import { exactSteps, hasWildcard, type JsonStep, parseJsonPath, reachJson, tokenStep } from './path.js';
import { INLINE_TYPE_NAME, jsonTypeName } from './structure.js';

/** A function of a part of a document. */
interface Reading {
  readonly returns: SqlType;
  readonly finish: (json: string) => Datum | null;
  /** What it gives where there is no such part. */
  readonly missing?: Datum;
  readonly inline: InlineReading;
}

/** One way to name the part, as an overload for a document of the type `source`. */
type Access = (names: readonly string[], source: SqlType, reading: Reading) => ScalarFunction;

type Steps = (...args: never[]) => readonly JsonStep[];

/** A wildcard in a path that is not a constant cannot make the result a list, so what it reaches is one JSON array. */
function readPart(json: string, steps: readonly JsonStep[], { finish, missing }: Reading): Datum | null {
  const reached = reachJson(json, steps);
  if (hasWildcard(steps)) return finish(jsonArray(reached));
  return reached.length === 0 ? (missing ?? null) : finish(reached[0]);
}

function onePart(signature: (source: SqlType, returns: SqlType) => Resolver, steps: Steps): Access {
  return (names, source, reading) => ({
    ...plain(names, signature(source, reading.returns), (text: string, ...args: never[]) =>
      readPart(jsonArgument(text, source), steps(...args), reading),
    ),
    emit: (call) => {
      const keys = call.constants.slice(1);
      const isConstant = keys.every((key) => key !== undefined && key !== null);
      const known = isConstant ? unlessRefused(() => steps(...(keys as never[]))) : undefined;
      return known?.every(isPlainStep) ? emitPart(call, known, reading.inline) : call.fallback();
    },
  });
}

function isWildcardPath(args: readonly ArgumentType[]): boolean {
  const path = args.length === 2 && args[1].type.kind === 'varchar' ? (args[1].literal ?? '') : '';
  return /^\$.*(?:\*|\.\.)/s.test(path) && hasWildcard(parseJsonPath(path));
}

/** More paths or steps than this are left to JavaScript. */
const MAX_INLINE = 32;
const TEXTS = listOf(VARCHAR);
const takesOne = (argument: SqlType) => (source: SqlType, returns: SqlType) => takes([source, argument], returns);
const takesKeys = (source: SqlType, returns: SqlType): Resolver => takesMany([source, VARCHAR], returns);

function listedKeys(keys: readonly (string | null)[] | undefined, written: string): JsonStep[] {
  if (keys?.every((key) => key !== null)) return keys.map(tokenStep);
  throw new QuernError('INVALID_VALUE', `${quoteValue(written)} is not a list of keys`, {
    hint: "write it like '{a,0,b}'",
  });
}

const WHOLE = onePart(
  (source, returns) => takes([source], returns),
  () => [],
);
const BY_PATH = onePart(takesOne(VARCHAR), parseJsonPath);
const BY_INDEX = onePart(takesOne(BIGINT), (index: bigint) => [{ kind: 'index', index: Number(index) }]);
const BY_KEYS = onePart(takesKeys, (...keys: string[]) => keys.map(tokenStep));
/** For the operators, a key that starts with a slash is a key, as in PostgreSQL. */
const BY_KEY = onePart(takesOne(VARCHAR), (key: string) =>
  key[0] === '/' ? [{ kind: 'key', key }] : parseJsonPath(key),
);
/** PostgreSQL's call with several keys, or DuckDB's with one path. */
const BY_PATH_OR_KEYS = onePart(takesKeys, (...keys: string[]) =>
  keys.length === 1 && /^[$/]/.test(keys[0]) ? parseJsonPath(keys[0]) : keys.map(tokenStep),
);
/** `#>` takes its keys as `'{a,b}'`, as a JSON array, or as a list. */
const BY_KEY_TEXT = onePart(
  takesOne(VARCHAR),
  remember((text) => {
    const isArray = isJson(text) && text.trim()[0] === '[';
    return listedKeys(isArray ? jsonElements(text.trim()).map(jsonToText) : readBracedList(text), text);
  }),
);
const BY_KEY_LIST = onePart(takesOne(TEXTS), (keys: (string | null)[]) => listedKeys(keys, JSON.stringify(keys)));

/** It must come before the other overloads for text, with which it ties. */
const BY_WILDCARD: Access = (names, source, { returns, finish, inline }) => ({
  ...plain(
    names,
    (args) => (isWildcardPath(args) ? { parameters: [source, VARCHAR], returns: listOf(returns) } : undefined),
    (text: string, path: string) => reachJson(jsonArgument(text, source), parseJsonPath(path)).map(finish),
  ),
  emit: (call) => {
    const [, path] = call.constants;
    const steps = typeof path === 'string' ? parseJsonPath(path) : [];
    const isInline =
      steps.length > 0 &&
      steps.length <= MAX_INLINE &&
      steps.every((step) => step.kind === 'elements' || isPlainStep(step));
    return isInline ? emitReached(call, steps, inline) : call.fallback();
  },
});

const BY_PATHS: Access = (names, source, reading) => ({
  ...plain(names, takes([source, TEXTS], listOf(reading.returns)), (text: string, paths: (string | null)[]) => {
    const json = jsonArgument(text, source);
    return paths.map((path) => (path === null ? null : readPart(json, exactSteps(path, 'a list of paths'), reading)));
  }),
  emit: (call) => {
    const texts = call.constants[1] as readonly string[] | undefined;
    const isConstant = texts && texts.length <= MAX_INLINE && texts.every((text) => text !== null);
    const paths = isConstant ? unlessRefused(() => texts.map((text) => parseJsonPath(text))) : undefined;
    return paths?.flat().every(isPlainStep) ? emitParts(call, paths, reading.inline) : call.fallback();
  },
});

/** The document may be given as JSON or as text. */
function overloads(names: readonly string[], accesses: readonly Access[], reading: Reading): ScalarFunction[] {
  return accesses.flatMap((access) => [JSON_TYPE, VARCHAR].map((source) => access(names, source, reading)));
}

/** JSON's arrays count from 0 and lists from 1, and a file's column may prove to be either. */
const subscript: ScalarFunction = {
  names: ['element_at'],
  signature: (args) => {
    if (args[0]?.type.kind !== 'json' || args[1]?.type.kind === 'varchar') return undefined;
    throw new QuernError('UNSUPPORTED', 'a numeric subscript is not supported on JSON', {
      hint: 'use value -> 0 for the first element of a JSON array',
    });
  },
};

const AS_JSON: Reading = { returns: JSON_TYPE, finish: String, inline: PART };
const AS_TEXT: Reading = { returns: VARCHAR, finish: jsonToText, inline: PART_AS_TEXT };
const KIND = byFirstCharacter(KINDS, ({ site }) => constantValue(site, VARCHAR, 'number'));
const PATHS = [BY_WILDCARD, BY_PATH, BY_PATHS];
const OPERANDS = [BY_WILDCARD, BY_KEY, BY_INDEX, BY_PATHS];
const PATHS_OR_KEYS = [BY_WILDCARD, BY_PATH_OR_KEYS, BY_INDEX, BY_PATHS];

export const jsonReadings: readonly ScalarFunction[] = [
  ...overloads(['->'], OPERANDS, AS_JSON),
  ...overloads(['->>'], OPERANDS, AS_TEXT),
  ...overloads(['#>'], [BY_KEY_TEXT, BY_KEY_LIST], AS_JSON),
  ...overloads(['#>>'], [BY_KEY_TEXT, BY_KEY_LIST], AS_TEXT),
  ...overloads(['element_at'], [BY_KEYS], AS_JSON),
  subscript,
  ...overloads(['json_extract', 'json_query'], [...PATHS, BY_INDEX], AS_JSON),
  ...overloads(['json_extract_string', 'json_value'], [...PATHS, BY_INDEX], AS_TEXT),
  ...overloads(['json_extract_path'], PATHS_OR_KEYS, AS_JSON),
  ...overloads(['json_extract_path_text'], PATHS_OR_KEYS, AS_TEXT),
  ...overloads(['json_exists'], PATHS, { returns: BOOLEAN, finish: () => true, missing: false, inline: PRESENCE }),
  ...overloads(['json_array_length'], [WHOLE, ...PATHS], {
    returns: BIGINT,
    finish: (json) => BigInt(jsonElements(json).length),
    inline: ARRAY_LENGTH,
  }),
  ...overloads(['json_keys'], [WHOLE, ...PATHS], {
    returns: TEXTS,
    finish: (json) => [...jsonMembers(json).keys()],
    inline: KEYS,
  }),
  ...overloads(['json_typeof'], [WHOLE, ...PATHS], { returns: VARCHAR, finish: jsonKind, inline: KIND }),
  ...overloads(['json_type'], [WHOLE, ...PATHS], { returns: VARCHAR, finish: jsonTypeName, inline: INLINE_TYPE_NAME }),
  ...overloads(['json'], [WHOLE], { returns: JSON_TYPE, finish: minifyJson, inline: MINIFIED_PART }),
];
