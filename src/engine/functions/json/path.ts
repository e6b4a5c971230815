import { QuernError } from '../../../../planner/errors.js';
import { quoteValue } from '../../../../planner/values/index.js';
import { remember } from '../remember.js';
import { jsonElements, jsonKind, jsonMembers } from './document.js';

export type JsonStep =
  /** A member of an object. A `token` of digits also indexes an array, as in a JSON Pointer. */
  | { readonly kind: 'key' | 'token'; readonly key: string }
  /** It counts from the end if it is negative. */
  | { readonly kind: 'index'; readonly index: number }
  /** The place after an array's last element. */
  | { readonly kind: 'end' }
  /** The wildcards `.*`, `[*]`, and `.**` or `..` for any depth. */
  | { readonly kind: 'members' | 'elements' | 'descendants' };

const STEP =
  /^(?:(\.\*\*|\.(?=\.[^.[])|\.\.(?=\[))|(\.\*)|(\[\*\])|(\[#\])|\[(?:#(?=-))?(-?\d+)\]|\."((?:[^"\\]|\\.)*)"|\[["']([^"']*)["']\]|\.([^.["]+))/s;
const MARKS = ['descendants', 'members', 'elements', 'end'] as const;

export function tokenStep(key: string): JsonStep {
  return { kind: 'token', key };
}

function parseDollarPath(path: string): JsonStep[] {
  const steps: JsonStep[] = [];
  for (let rest = path.slice(1); rest !== ''; ) {
    const match = STEP.exec(rest);
    if (!match) {
      throw new QuernError('INVALID_VALUE', `invalid JSON path ${quoteValue(path)}, at ${quoteValue(rest)}`, {
        hint: "write it like '$.items[0].name'",
      });
    }
    const mark = MARKS.find((_, place) => match[place + 1]);
    const [index, quoted, bracketed, bare] = match.slice(MARKS.length + 1);
    const key = quoted?.replace(/\\(["\\])/g, '$1') ?? bracketed ?? bare;
    if (mark) steps.push({ kind: mark });
    else steps.push(key === undefined ? { kind: 'index', index: Number(index) } : { kind: 'key', key });
    rest = rest.slice(match[0].length);
  }
  return steps;
}

/** Reads `$.a[0]`, the JSON Pointer `/a/0`, or else one key. */
export const parseJsonPath = remember((path): readonly JsonStep[] => {
  if (/^\$(?:$|[.[])/.test(path)) return parseDollarPath(path);
  if (path[0] !== '/') return [{ kind: 'key', key: path }];
  return path
    .slice(1)
    .split('/')
    .map((key) => tokenStep(key.replaceAll('~1', '/').replaceAll('~0', '~')));
});

export function hasWildcard(steps: readonly JsonStep[]): boolean {
  return steps.some(({ kind }) => kind === 'members' || kind === 'elements' || kind === 'descendants');
}

/** The steps of a path that must name one place. */
export function exactSteps(path: string, use: string): readonly JsonStep[] {
  const steps = parseJsonPath(path);
  if (!hasWildcard(steps)) return steps;
  throw new QuernError('INVALID_VALUE', `the JSON path ${quoteValue(path)} has a wildcard, which ${use} does not take`);
}

/** The place that a step names in an array of this length, which may lie outside it. */
export function indexOf(step: JsonStep, length: number): number | undefined {
  if (step.kind === 'end' || (step.kind === 'token' && step.key === '-')) return length;
  const isDigits = step.kind === 'token' && /^-?\d+$/.test(step.key);
  const index = step.kind === 'index' ? step.index : isDigits ? Number(step.key) : undefined;
  return index !== undefined && index < 0 ? index + length : index;
}

export function childrenOf(json: string): string[] {
  return jsonKind(json) === 'array' ? jsonElements(json) : [...jsonMembers(json).values()];
}

function childAt(json: string, step: JsonStep): string | undefined {
  if (jsonKind(json) !== 'array') return 'key' in step ? jsonMembers(json).get(step.key) : undefined;
  const elements = jsonElements(json);
  return elements[indexOf(step, elements.length) ?? -1];
}

/** The value itself, and then all that is in it, level by level. */
function withDescendants(json: string): string[] {
  const found = [json];
  for (const value of found) for (const child of childrenOf(value)) found.push(child);
  return found;
}

function follow(json: string, step: JsonStep, isLast: boolean): string[] {
  if (step.kind === 'descendants') return withDescendants(json).slice(isLast ? 1 : 0);
  if (step.kind === 'elements') return jsonElements(json);
  if (step.kind === 'members') return [...jsonMembers(json).values()];
  const child = childAt(json, step);
  return child === undefined ? [] : [child];
}

/** All the JSON that a path reaches. Without a wildcard that is one value at most. */
export function reachJson(json: string, steps: readonly JsonStep[]): string[] {
  let reached = [json];
  for (let index = 0; index < steps.length; index++) {
    const next = (value: string): string[] => follow(value, steps[index], index === steps.length - 1);
    reached = reached.length === 1 ? next(reached[0]) : reached.flatMap(next);
  }
  return reached;
}
