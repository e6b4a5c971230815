import { expect, test } from 'vitest';
import { catalogNames, functionCalls } from '../bench/function-calls.js';

test('the benchmark times every function of the catalog', () => {
  const timed = new Set(functionCalls().map(({ kind, name }) => `${kind} ${name}`));
  const names = catalogNames().map(({ kind, name }) => `${kind} ${name}`);
  expect(names).toContain('scalar sha256');
  expect(names.filter((name) => !timed.has(name))).toEqual([]);
});
