// The numbers that the Parquet format gives to its enumerations.

export const MAGIC = 'PAR1';

export const Physical = { boolean: 0, int32: 1, int64: 2, int96: 3, float: 4, double: 5, bytes: 6, fixed: 7 } as const;

export const Repetition = { required: 0, optional: 1, repeated: 2 } as const;

export const PageType = { data: 0, dictionary: 2, dataV2: 3 } as const;

export const Codec = { none: 0, snappy: 1, gzip: 2, lzo: 3, brotli: 4, lz4: 5, zstd: 6, lz4Raw: 7 } as const;

export const PageEncoding = {
  plain: 0,
  plainDictionary: 2,
  runs: 3,
  bitPacked: 4,
  delta: 5,
  deltaLengths: 6,
  deltaPrefixes: 7,
  runsDictionary: 8,
  byteStreamSplit: 9,
} as const;

/** The members of the LogicalType union. */
export const Logical = {
  string: 1,
  map: 2,
  list: 3,
  enum: 4,
  decimal: 5,
  date: 6,
  time: 7,
  timestamp: 8,
  integer: 10,
  null: 11,
  json: 12,
  uuid: 14,
  half: 15,
  variant: 16,
} as const;

/** The members of the TimeUnit union. */
export const Unit = { millis: 1, micros: 2, nanos: 3 } as const;

/** The annotations that logical types replaced. Each run of integers goes through 8, 16, 32 and 64 bits. */
export const Converted = {
  string: 0,
  map: 1,
  mapEntry: 2,
  list: 3,
  enum: 4,
  decimal: 5,
  date: 6,
  timeMillis: 7,
  timeMicros: 8,
  timestampMillis: 9,
  timestampMicros: 10,
  uint8: 11,
  int8: 15,
  int16: 16,
  int64: 18,
  json: 19,
  interval: 21,
} as const;

export function isDictionaryEncoding(encoding: number): boolean {
  return encoding === PageEncoding.plainDictionary || encoding === PageEncoding.runsDictionary;
}

/** Plain values, dictionary indexes and levels, as against the encodings that transform values. */
export function isSimpleEncoding(encoding: number): boolean {
  const { plain, runs, bitPacked } = PageEncoding;
  return isDictionaryEncoding(encoding) || encoding === plain || encoding === runs || encoding === bitPacked;
}
