/**
 * Walks JSON as text, where `JSON.parse` would round big numbers and reorder keys.
 * Every argument must be valid JSON with no space around it, and so is every piece that is returned.
 */

import { QuernError } from '../../../../planner/errors.js';
import { spend } from '../../../wasm/meter.js';

const UNITS_PER_CHARACTER = 5;

/** Deeper documents would overflow the call stack. */
const MAX_DEPTH = 1000;

const [QUOTE, COMMA, COLON, BACKSLASH, OPEN_BRACE, CLOSE_BRACE] = [34, 44, 58, 92, 123, 125];

export type JsonKind = 'object' | 'array' | 'string' | 'number' | 'boolean' | 'null';

export const KINDS: Readonly<Record<string, JsonKind>> = {
  '{': 'object',
  '[': 'array',
  '"': 'string',
  t: 'boolean',
  f: 'boolean',
  n: 'null',
};

export function jsonKind(json: string): JsonKind {
  return KINDS[json[0]] ?? 'number';
}

function closingQuote(json: string, opening: number): number {
  let at = opening + 1;
  while (at < json.length && json.charCodeAt(at) !== QUOTE) at += json.charCodeAt(at) === BACKSLASH ? 2 : 1;
  return at;
}

/** The elements of an array, or the keys and values of an object in turn. */
function children(json: string): string[] {
  spend(UNITS_PER_CHARACTER * json.length);
  const pieces: string[] = [];
  let depth = 0;
  let start = 1;
  for (let at = 1; at < json.length - 1; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = closingQuote(json, at);
    // A square bracket differs from its brace in one bit.
    else if ((code | 32) === OPEN_BRACE) depth++;
    else if ((code | 32) === CLOSE_BRACE) depth--;
    else if (depth === 0 && (code === COMMA || code === COLON)) {
      pieces.push(json.slice(start, at).trim());
      start = at + 1;
    }
  }
  const last = json.slice(start, -1).trim();
  if (last !== '') pieces.push(last);
  return pieces;
}

function unquote(json: string): string {
  return json.includes('\\') ? JSON.parse(json) : json.slice(1, -1);
}

/** Empty for anything but an array. */
export function jsonElements(json: string): string[] {
  return jsonKind(json) === 'array' ? children(json) : [];
}

/** Empty for anything but an object. Of a repeated key, the last value counts. */
export function jsonMembers(json: string): Map<string, string> {
  const pieces = jsonKind(json) === 'object' ? children(json) : [];
  const members = new Map<string, string>();
  for (let index = 0; index < pieces.length; index += 2) members.set(unquote(pieces[index]), pieces[index + 1]);
  return members;
}

/** A string without its quotes, NULL for JSON's null, and the JSON text of anything else. */
export function jsonToText(json: string): string | null {
  if (json === 'null') return null;
  return jsonKind(json) === 'string' ? unquote(json) : json;
}

/** For functions that call themselves for each level. */
export function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw new QuernError('LIMIT_EXCEEDED', `the JSON is nested more than ${MAX_DEPTH} deep`);
}

/** How many values and keys a document has at all depths, itself included. */
export function countValues(json: string): number {
  spend(UNITS_PER_CHARACTER * json.length);
  let count = 0;
  let isInWord = false;
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    const isWord = character > ' ' && !'"[]{},:'.includes(character);
    if (character === '"') at = closingQuote(json, at);
    if (isWord ? !isInWord : '"[{'.includes(character)) count++;
    isInWord = isWord;
  }
  return count;
}

export function minifyJson(json: string): string {
  spend(UNITS_PER_CHARACTER * json.length);
  let minified = '';
  for (let at = 0; at < json.length; at++) {
    const start = at;
    if (json[at] === '"') at = closingQuote(json, at);
    if (json[start] > ' ') minified += json.slice(start, at + 1);
  }
  return minified;
}

export { jsonArray, jsonObject } from '../../../../planner/values/json.js';
