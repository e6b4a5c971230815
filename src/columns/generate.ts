import { compileFunction } from 'node:vm';

const CACHED_FUNCTIONS = 256;

const compiled = new Map<string, (...values: unknown[]) => unknown>();

/**
 * Runs generated code with some values in scope, and gives what it returns. Code that is written for one layout sees one
 * shape at each place, which V8 needs to inline it. The same text finds its optimized code again, as in each round of
 * an iteration. Users' names enter it only through `JSON.stringify`, and their functions only as values.
 */
export function generate<Result>(body: string, scope: Readonly<Record<string, unknown>>): Result {
  const key = `${Object.keys(scope)} ${body}`;
  let run = compiled.get(key);
  if (!run) {
    if (compiled.size >= CACHED_FUNCTIONS) compiled.clear();
    run = compileFunction(`'use strict';\n${body}`, Object.keys(scope)) as (...values: unknown[]) => unknown;
    compiled.set(key, run);
  }
  return run(...Object.values(scope)) as Result;
}

/** The code of an object with these names and values, or without names of an array. */
export function literalCode(names: readonly (string | number)[] | undefined, values: readonly string[]): string {
  if (!names) return `[${values}]`;
  // Only a computed `__proto__` makes a property.
  const key = (name: string | number): string => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
  return `{${names.map((name, index) => `${key(name)}: ${values[index]}`)}}`;
}
