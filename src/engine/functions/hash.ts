import { BIGINT } from '../../../planner/types.js';
import { HASH_MULTIPLIER, hashValues } from '../codegen/hash.js';
import { INT64, integerValue } from '../codegen/value.js';
import type { ScalarFunction } from './definition.js';
import { ANY, takesMany } from './signature.js';
import { meter } from './text/spans.js';

/**
 * A cluster partitions rows by this. It is mixed once more than the hash of joins and groups, so that the rows of one
 * partition do not crowd a part of their tables.
 */
export const hash: ScalarFunction = {
  names: ['hash'],
  signature: takesMany([ANY], BIGINT),
  strict: false,
  emit: ({ site, code, args }) => {
    for (const value of args) if (value.form === 'text') meter(site, value.length);
    const first = hashValues(site, args);
    const second = code.let(first.xor(first.shrU(29)).mul(HASH_MULTIPLIER));
    return integerValue(BIGINT, code.let(second.xor(second.shrU(32)).shrU(1)), { min: 0n, max: INT64.max });
  },
};
