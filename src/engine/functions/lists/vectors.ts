import { DOUBLE, type ListType, listOf, REAL, type SqlType } from '../../../../planner/types.js';
import { type F64, f64, type I32, i32 } from '../../../wasm/terms.js';
import { anyNull } from '../../codegen/branches.js';
import { collectedList } from '../../codegen/nested/lists.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import { listView } from '../../codegen/nested/unpack.js';
import type { ListView } from '../../codegen/nested/view.js';
import type { Site } from '../../codegen/site.js';
import { type FloatValue, floatValue, type Value } from '../../codegen/value.js';
import type { ScalarFunction, ViewEmission } from '../definition.js';
import { takes } from '../signature.js';
import { nullWhere } from './elements.js';

// Lists of numbers as vectors. Those of REALs give a REAL, though the sums are kept as DOUBLEs.

interface Measure {
  /** What each pair of elements adds to each sum. */
  terms(x: F64, y: F64): readonly F64[];
  result(site: Site, sums: readonly F64[]): F64;
  readonly needsElements?: boolean;
}

/** Both are empty if either is NULL. */
function vectorsOf({ site, code, args }: ViewEmission, name: string): ListView[] {
  const isNull = code.let(anyNull(args));
  const [a, b] = args.map((operand) => nullWhere(site, listView(site, operand), isNull));
  site.failIf(a.length.ne(b.length), 'INVALID_VALUE', `the lists of ${name} must have the same length`);
  return [a, b];
}

function componentAt(site: Site, vector: ListView, index: I32, name: string): F64 {
  const { value, isNull } = vector.at(site, index) as FloatValue;
  site.failIf(isNull, 'INVALID_VALUE', `the lists of ${name} cannot hold a NULL`);
  return value;
}

function rounded({ code }: Site, type: SqlType, value: F64): Value {
  return floatValue(type, code.let(type.kind === 'real' ? value.roundToF32() : value));
}

function measuring(names: readonly string[], { terms, result, needsElements }: Measure): ScalarFunction[] {
  return [DOUBLE, REAL].map((type) => ({
    names,
    signature: takes([listOf(type), listOf(type)], type),
    emitOnViews: (call) => {
      const { site, code } = call;
      const [a, b] = vectorsOf(call, names[0]);
      const sums = terms(f64(0), f64(0)).map(() => code.variable(f64(0)));
      forEachIndex(site, a.length, (index) => {
        const [x, y] = [a, b].map((vector) => componentAt(site, vector, index, names[0]));
        for (const [place, term] of terms(x, y).entries()) code.set(sums[place], sums[place].add(term));
      });
      return { ...rounded(site, type, result(site, sums)), isNull: needsElements ? a.length.eq(0) : a.isNull };
    },
  }));
}

const dotProduct: Measure = { terms: (x, y) => [x.mul(y)], result: (_, [sum]) => sum };

const cosine: Measure = {
  terms: (x, y) => [x.mul(y), x.mul(x), y.mul(y)],
  // Rounding can take it just past 1. It is NaN for a vector of zeros.
  result: ({ code }, [xy, xx, yy]) => {
    const value = code.let(xy.div(xx.mul(yy).sqrt()));
    return value.abs().gt(1).select(f64(1).copySign(value), value);
  },
  needsElements: true,
};

const crossProducts = [DOUBLE, REAL].map(
  (type): ScalarFunction => ({
    names: ['array_cross_product'],
    signature: takes([listOf(type), listOf(type)], listOf(type)),
    emitOnViews: (call) => {
      const { site, code } = call;
      const name = 'array_cross_product';
      const vectors = vectorsOf(call, name);
      const [{ isNull, length }] = vectors;
      return collectedList(site, call.returns as ListType, isNull, (add) =>
        code.when(isNull.not(), () => {
          site.failIf(length.ne(3), 'INVALID_VALUE', `the lists of ${name} must have three elements`);
          const [a, b] = vectors.map((vector) => [0, 1, 2].map((index) => componentAt(site, vector, i32(index), name)));
          for (const first of [1, 2, 0]) {
            const second = (first + 1) % 3;
            add(rounded(site, type, a[first].mul(b[second]).sub(a[second].mul(b[first]))));
          }
        }),
      );
    },
  }),
);

const spellings = (...names: string[]): string[] => names.flatMap((name) => [`list_${name}`, `array_${name}`]);

export const vectorFunctions: readonly ScalarFunction[] = [
  ...measuring(spellings('inner_product', 'dot_product'), dotProduct),
  ...measuring(spellings('negative_inner_product', 'negative_dot_product'), {
    ...dotProduct,
    result: (_, [sum]) => sum.negate(),
  }),
  ...measuring(spellings('distance'), {
    terms: (x, y) => [x.sub(y).mul(x.sub(y))],
    result: (_, [sum]) => sum.sqrt(),
  }),
  ...measuring(spellings('cosine_similarity'), cosine),
  ...measuring(spellings('cosine_distance'), {
    ...cosine,
    result: (site, sums) => f64(1).sub(cosine.result(site, sums)),
  }),
  ...crossProducts,
];
