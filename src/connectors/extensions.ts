import type { Extensions } from '../contracts/extensions.js';

export const connectorExtensions: Extensions = {
  readers: {
    mongodb: async () => (await import('./mongodb/reader.js')).createMongoReader,
    'azure-table': async () => (await import('./azure-tables/reader.js')).createTableReader,
    unpad: async () => (await import('./hive/unpad.js')).createUnpaddingReader,
  },
  encoders: {
    datums: async () => (await import('./records/datum-encoder.js')).createDatumEncoder,
    conform: async () => (await import('./hive/conform.js')).createConformingEncoder,
  },
};
