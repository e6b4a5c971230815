import { JSON_TYPE, VARCHAR } from '../../../../planner/types.js';
import { INDENTED, INSERT, REMOVE, REPLACE, SET, SORTED, WITHOUT_NULLS } from '../../../wasm/layouts/json-nodes.js';
import type { ScalarFunction } from '../definition.js';
import { checkTextLength } from '../text/limits.js';
import { unlessRefused } from '../unknown-argument.js';
import { jsonArgument, onDocuments, takesDocuments } from './arguments.js';
import { checkDepth, jsonArray, jsonElements, jsonKind, jsonMembers, jsonObject, minifyJson } from './document.js';
import { emitChanged, emitDifference, emitMerged, emitRearranged } from './inline-documents.js';
import { isPlainStep } from './inline-path.js';
import { exactSteps, indexOf, type JsonStep } from './path.js';

const INDENT = '    ';
const MAX_INLINE_STEPS = 64;

type Members = (readonly [key: string, json: string])[];

/** Writes a document anew, with the members of each object at any depth passed through `arrange`. */
function rearranged(json: string, arrange: (members: Members) => Members, depth = 0): string {
  checkDepth(depth);
  const inner = (value: string): string => rearranged(value, arrange, depth + 1);
  if (jsonKind(json) === 'array') return jsonArray(jsonElements(json).map(inner));
  if (jsonKind(json) !== 'object') return json;
  return jsonObject(arrange([...jsonMembers(json)]).map(([key, value]) => [key, inner(value)]));
}

function normalized(json: string): string {
  return rearranged(json, (members) => members.sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b))));
}

function pretty(json: string, depth = 0): string {
  checkDepth(depth);
  const kind = jsonKind(json);
  if (kind !== 'array' && kind !== 'object') return json;
  const lines =
    kind === 'array'
      ? jsonElements(json).map((element) => pretty(element, depth + 1))
      : [...jsonMembers(json)].map(([key, value]) => `${JSON.stringify(key)}: ${pretty(value, depth + 1)}`);
  const margin = `\n${INDENT.repeat(depth)}`;
  checkTextLength(lines.reduce((length, line) => length + line.length + margin.length + INDENT.length + 1, 0));
  const inside = lines.length === 0 ? '' : `${lines.map((line) => margin + INDENT + line).join(',')}${margin}`;
  return `${json[0]}${inside}${json.at(-1)}`;
}

/** RFC 7396, where a null removes a member, or else with nulls that change nothing. Patched members come last. */
function merged(target: string | undefined, patch: string, removes: boolean, depth = 0): string {
  checkDepth(depth);
  if (jsonKind(patch) !== 'object') return patch === 'null' && !removes ? (target ?? patch) : patch;
  if (!removes && jsonKind(target ?? 'null') !== 'object') return patch;
  const members = jsonMembers(target ?? '{}');
  for (const [key, value] of jsonMembers(patch)) {
    const known = members.get(key);
    if (removes || value !== 'null') members.delete(key);
    if (value !== 'null') members.set(key, merged(known, value, removes, depth + 1));
  }
  return jsonObject([...members]);
}

/** A NULL patch makes the result NULL, and a patch of NULL is the patch. */
function merging(name: string, removes: boolean): ScalarFunction {
  return {
    names: [name],
    signature: (args) => (args.length < 2 ? undefined : takesDocuments(args.length, JSON_TYPE)(args)),
    strict: false,
    emit: emitMerged(removes),
    evaluate:
      ({ parameters }) =>
      (...texts: (string | null)[]) =>
        texts
          .map((text, index) => (text === null ? null : minifyJson(jsonArgument(text, parameters[index]))))
          .reduce((target, patch) => (target === null || patch === null ? patch : merged(target, patch, removes))),
  };
}

/** The merge patch that turns one document into another. */
function difference(from: string, to: string, depth = 0): string {
  checkDepth(depth);
  if (jsonKind(from) !== 'object' || jsonKind(to) !== 'object') return to;
  const [before, after] = [jsonMembers(from), jsonMembers(to)];
  const patch: Members = [...before.keys()].filter((key) => !after.has(key)).map((key) => [key, 'null']);
  for (const [key, value] of after) {
    const known = before.get(key);
    if (known === undefined) patch.push([key, value]);
    else if (normalized(known) !== normalized(value)) patch.push([key, difference(known, value, depth + 1)]);
  }
  return jsonObject(patch);
}

const patchBetween: ScalarFunction = {
  names: ['json_merge_patch_diff'],
  signature: takesDocuments(2, JSON_TYPE),
  strict: false,
  emit: emitDifference,
  evaluate:
    ({ parameters }) =>
    (from: string | null, to: string | null) =>
      to && difference(jsonArgument(from ?? 'null', parameters[0]), minifyJson(jsonArgument(to, parameters[1]))),
};

/** What a place is to hold, given what it holds. Undefined stands for nothing. */
type Change = (found: string | undefined) => string | undefined;

/** The arrays and objects on the way to a new value are made. A path that cannot be followed changes nothing. */
function changed(json: string | undefined, steps: readonly JsonStep[], change: Change, depth = 0): string | undefined {
  checkDepth(depth);
  const step = steps[depth];
  if (!step) return change(json);
  const container = json ?? ('key' in step ? '{}' : '[]');
  if (jsonKind(container) === 'object' && 'key' in step) {
    const members = jsonMembers(container);
    const value = changed(members.get(step.key), steps, change, depth + 1);
    if (value !== undefined) members.set(step.key, value);
    else if (!members.delete(step.key)) return json;
    return jsonObject([...members]);
  }
  const elements = jsonElements(container);
  const index = indexOf(step, elements.length) ?? -1;
  if (jsonKind(container) !== 'array' || index < 0 || index > elements.length) return json;
  const value = changed(elements[index], steps, change, depth + 1);
  if (value === undefined && index === elements.length) return json;
  return jsonArray(value === undefined ? elements.toSpliced(index, 1) : elements.toSpliced(index, 1, value));
}

function changing(
  name: string,
  kind: number,
  change: (found: string | undefined, value: string) => string | undefined,
): ScalarFunction {
  return {
    names: [name],
    signature: { parameters: [JSON_TYPE, VARCHAR, JSON_TYPE].slice(0, kind === REMOVE ? 2 : 3), returns: JSON_TYPE },
    emit: (call) => {
      const [, path] = call.constants;
      const steps = typeof path === 'string' ? unlessRefused(() => exactSteps(path, name)) : undefined;
      const isInline = steps?.length && steps.length <= MAX_INLINE_STEPS && steps.every(isPlainStep);
      return isInline ? emitChanged(call, steps, kind) : call.fallback();
    },
    evaluate:
      () =>
      (json: string, path: string, value = '') =>
        changed(minifyJson(json), exactSteps(path, name), (found) => change(found, minifyJson(value))) ?? null,
  };
}

export const jsonEdits: readonly ScalarFunction[] = [
  merging('json_merge_patch', true),
  merging('json_deep_merge', false),
  patchBetween,
  changing('json_set', SET, (_, value) => value),
  changing('json_insert', INSERT, (found, value) => found ?? value),
  changing('json_replace', REPLACE, (found, value) => found && value),
  changing('json_remove', REMOVE, () => undefined),
  onDocuments(
    ['json_strip_nulls'],
    1,
    JSON_TYPE,
    (json) => rearranged(json, (members) => members.filter(([, value]) => value !== 'null')),
    emitRearranged(WITHOUT_NULLS),
  ),
  onDocuments(['json_normalize'], 1, VARCHAR, normalized, emitRearranged(SORTED)),
  onDocuments(['json_pretty'], 1, VARCHAR, (json) => pretty(json), emitRearranged(INDENTED)),
];
