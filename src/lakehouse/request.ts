/** The values of the option `format` that mean a table, or a listing of its versions. */
export const TABLE_FORMATS = ['delta', 'iceberg', 'delta_history', 'iceberg_snapshots'] as const;
export type RequestedFormat = (typeof TABLE_FORMATS)[number];

/** The table functions, and the formats that they mean. */
export const TABLE_READERS: ReadonlyMap<string, RequestedFormat> = new Map([
  ['read_delta', 'delta'],
  ['delta_scan', 'delta'],
  ['delta_history', 'delta_history'],
  ['read_iceberg', 'iceberg'],
  ['iceberg_scan', 'iceberg'],
  ['iceberg_snapshots', 'iceberg_snapshots'],
]);
