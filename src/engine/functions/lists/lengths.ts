import { BIGINT } from '../../../../planner/types.js';
import { anyNull } from '../../codegen/branches.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { IntegerValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import type { Resolver } from '../signature.js';
import { countValue } from '../text/spans.js';
import { onLists, takesList } from './elements.js';
import { FIRST_DIMENSION_ONLY } from './json-arrays.js';

const length = (names: readonly string[], signature: Resolver): ScalarFunction => ({
  names,
  signature: onLists(signature),
  emitOnViews: ({ site, code, args }) => {
    const isNull = code.let(anyNull(args));
    const dimension = args[1] as IntegerValue | undefined;
    if (dimension) site.failIf(isNull.not().and(dimension.value.ne(1)), 'UNSUPPORTED', FIRST_DIMENSION_ONLY);
    return { ...countValue(site, listView(site, args[0]).length), isNull };
  },
});

export const listLengths: readonly ScalarFunction[] = [
  length(
    ['array_length'],
    takesList([BIGINT], () => BIGINT),
  ),
  length(
    ['char_length', 'character_length'],
    takesList([], () => BIGINT),
  ),
];
