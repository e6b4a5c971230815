/** What is known to be wrong in the files of one writer. */
export interface WriterFaults {
  /** It ordered decimals in byte arrays wrongly when it wrote statistics. */
  readonly misordersDecimals: boolean;
  /** It is not known to count NULLs rightly, nor to give numbers that a chunk has as its bounds. */
  readonly mayBeInexact: boolean;
  /** The length of a chunk leaves out the header of its dictionary page. */
  readonly omitsDictionaryHeader: boolean;
}

/** Arrow's C++ writer, and so pyarrow, claimed no NULLs and loose bounds for dictionary columns before version 6. */
const IS_EXACT =
  /^(?:quern|DuckDB|Polars|impala|parquet-rs |delta-rs |parquet-mr version |parquet-cpp-arrow version (?:[6-9]|\d\d+)\.)/;

/** `createdBy` is the footer's name for its writer. */
export function faultsOf(createdBy: string): WriterFaults {
  return {
    misordersDecimals: /^parquet-cpp(-arrow)? version [0-3]\./.test(createdBy),
    mayBeInexact: !IS_EXACT.test(createdBy),
    omitsDictionaryHeader: /^parquet-mr(?:$| version 1\.(?:[01]\.|2\.[0-8]\b))/.test(createdBy),
  };
}
