import { binnedHistograms } from './aggregates/bins.js';
import { compensatedSums } from './aggregates/compensated-sums.js';
import { deviations } from './aggregates/deviations.js';
import { distinctSketches, sketchCount } from './aggregates/distinct-sketch.js';
import { distinctTotals } from './aggregates/distinct-totals.js';
import { folds } from './aggregates/folds.js';
import { frequencies } from './aggregates/frequencies.js';
import { distinctMoments, higherMoments } from './aggregates/higher-moments.js';
import { intervalSums } from './aggregates/interval-sums.js';
import { lists } from './aggregates/lists.js';
import { statistics } from './aggregates/moments.js';
import { orderedFloats } from './aggregates/ordered.js';
import { picks } from './aggregates/picks.js';
import { quantiles } from './aggregates/quantiles.js';
import { reservoirQuantile } from './aggregates/reservoir-quantile.js';
import { timeAverage } from './aggregates/time-average.js';
import { topValues } from './aggregates/top-values.js';
import { arithmetic } from './arithmetic.js';
import { keyFunctions } from './comparison-keys.js';
import { count } from './count.js';
import type { AggregateFunction, CastDefinition, ScalarFunction, TableFunction, WindowFunction } from './definition.js';
import { division } from './division.js';
import { enumCasts, enumFunctions } from './enums.js';
import { generalFunctions } from './general.js';
import { hash } from './hash.js';
import { containments } from './json/containment.js';
import { jsonCasts, jsonFunctions } from './json/functions.js';
import { groupStructure } from './json/structure.js';
import { jsonTables } from './json/tables.js';
import { listFunctions } from './lists/index.js';
import { extremes } from './min-max.js';
import { accessors, listElements } from './nested/access.js';
import { nestedConstructors } from './nested/construct.js';
import { lambdaFunctions } from './nested/lambdas.js';
import { mapFunctions } from './nested/maps.js';
import { structFunctions } from './nested/structs.js';
import { decimalAverage, decimalDivision } from './numbers/decimal-quotients.js';
import { exactFunctions } from './numbers/exact.js';
import { floatFunctions } from './numbers/floats.js';
import { gammaFunctions } from './numbers/gamma.js';
import { interpolateGap } from './numbers/interpolation.js';
import { roundingFunctions } from './numbers/rounding.js';
import { toNumber } from './numbers/to-number.js';
import { unsignedBitFunctions, wideBitFunctions } from './numbers/wide-bits.js';
import { numericCast } from './numeric-cast.js';
import { restrictions } from './restrictions.js';
import { meanOfTotal, sums } from './sum.js';
import { tables } from './tables.js';
import { bucketFunctions } from './temporal/buckets.js';
import { temporalCasts } from './temporal/casts.js';
import { constructors } from './temporal/construct.js';
import { extractions } from './temporal/extract.js';
import { temporalFormatting } from './temporal/formatting.js';
import { heedingInfinity, infinityTests } from './temporal/infinity.js';
import { intervalFunctions } from './temporal/intervals.js';
import { nanosecondFunctions } from './temporal/nanoseconds.js';
import { temporalOperators } from './temporal/operators.js';
import { unitFunctions } from './temporal/units.js';
import { caseFunctions } from './text/case.js';
import { textCasts } from './text/casts.js';
import { characterFunctions } from './text/characters.js';
import { concatenations } from './text/concat.js';
import { digestFunctions } from './text/digests.js';
import { editingFunctions } from './text/editing.js';
import { encodingFunctions } from './text/encodings.js';
import { glob } from './text/glob.js';
import { graphemeFunctions } from './text/graphemes.js';
import { likeFunctions } from './text/like.js';
import { paddingFunctions } from './text/padding.js';
import { pathFunctions } from './text/paths.js';
import { radixFunctions } from './text/radix.js';
import { regexFunctions } from './text/regex.js';
import { searchFunctions } from './text/search.js';
import { similarities } from './text/similarity.js';
import { sizeFunctions } from './text/sizes.js';
import { sliceFunctions } from './text/slices.js';
import { splittingFunctions, splittingTables } from './text/splitting.js';
import { uuidFunctions } from './text/uuids.js';
import { windows } from './windows.js';

// The built-in functions. Where overloads of a name tie, the earlier one wins.

export const scalarFunctions: readonly ScalarFunction[] = [
  ...arithmetic,
  ...division,
  decimalDivision,
  meanOfTotal,
  sketchCount,
  ...generalFunctions,
  hash,
  ...exactFunctions,
  ...wideBitFunctions,
  ...unsignedBitFunctions,
  ...roundingFunctions,
  ...floatFunctions,
  ...gammaFunctions,
  toNumber,
  interpolateGap,
  ...splittingFunctions,
  ...nestedConstructors,
  ...accessors,
  ...lambdaFunctions,
  ...listFunctions,
  ...containments,
  ...restrictions,
  ...likeFunctions,
  glob,
  ...searchFunctions,
  ...sliceFunctions,
  ...concatenations,
  ...caseFunctions,
  ...editingFunctions,
  ...similarities,
  ...characterFunctions,
  ...graphemeFunctions,
  ...paddingFunctions,
  ...digestFunctions,
  ...encodingFunctions,
  ...radixFunctions,
  ...uuidFunctions,
  ...sizeFunctions,
  ...pathFunctions,
  ...regexFunctions,
  ...[
    ...temporalOperators,
    ...intervalFunctions,
    ...extractions,
    ...unitFunctions,
    ...constructors,
    ...bucketFunctions,
    ...temporalFormatting,
    ...nanosecondFunctions,
  ].map(heedingInfinity),
  ...infinityTests,
  ...enumFunctions,
  ...jsonFunctions,
  ...mapFunctions,
  ...structFunctions,
  ...keyFunctions,
];

export const aggregateFunctions: readonly AggregateFunction[] = [
  count,
  ...sums,
  ...compensatedSums,
  ...intervalSums,
  timeAverage,
  ...extremes,
  ...statistics,
  ...higherMoments,
  ...folds,
  ...picks,
  ...orderedFloats,
  ...quantiles,
  ...distinctSketches,
  reservoirQuantile,
  decimalAverage,
  ...frequencies,
  ...binnedHistograms,
  ...topValues,
  ...deviations,
  ...distinctTotals,
  groupStructure,
  ...distinctMoments,
  ...lists,
];

export const windowFunctions: readonly WindowFunction[] = [...windows];

export const tableFunctions: readonly TableFunction[] = [...splittingTables, listElements, ...tables, ...jsonTables];

export const casts: readonly CastDefinition[] = [
  numericCast,
  ...enumCasts,
  ...textCasts,
  ...temporalCasts,
  ...jsonCasts,
];
