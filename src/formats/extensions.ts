import type { Extensions } from '../contracts/extensions.js';

export const extensions: Extensions = {
  readers: {
    files: async () => (await import('./files/union-reader.js')).createUnionReader,
    delimited: async () => (await import('./delimited/reader.js')).createDelimitedReader,
    json: async () => (await import('./json/reader.js')).createJsonReader,
    lines: async () => (await import('./text/lines.js')).createLineReader,
    parquet: async () => (await import('./parquet/read/reader.js')).createParquetReader,
    avro: async () => (await import('./avro/reader.js')).createAvroReader,
    sequencefile: async () => (await import('./sequencefile/reader.js')).createSequenceFileReader,
    'hive-text': async () => (await import('./hive-text/reader.js')).createHiveTextReader,
    arrow: async () => (await import('./arrow/ipc/reader.js')).createIpcReader,
    sequence: async () => (await import('./sequence.js')).createSequenceReader,
    tpch: async () => (await import('./tpch/reader.js')).createTpchReader,
  },
  encoders: {
    partitions: async () => (await import('./output/partition-encoder.js')).createPartitionEncoder,
    fitting: async () => (await import('./output/existing/fitting-encoder.js')).createFittingEncoder,
    spelling: async () => (await import('./output/spelling-encoder.js')).createSpellingEncoder,
    'text-rows': async () => (await import('./output/row-encoder.js')).createRowEncoder,
    parquet: async () => (await import('./parquet/write/encoder.js')).createParquetEncoder,
    avro: async () => (await import('./avro/encoder.js')).createAvroEncoder,
    sequencefile: async () => (await import('./sequencefile/encoder.js')).createSequenceFileEncoder,
    'hive-text': async () => (await import('./hive-text/encoder.js')).createHiveTextEncoder,
    xlsx: async () => (await import('./xlsx/encoder.js')).createXlsxEncoder,
    discard: async () => (await import('./discard.js')).createDiscardingEncoder,
    result: async () => (await import('./arrow/result-encoder.js')).createResultEncoder,
  },
};
