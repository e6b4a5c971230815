import { connectorExtensions } from '../connectors/extensions.js';
import type { Extensions } from '../contracts/extensions.js';
import { extensions as formatExtensions } from '../formats/extensions.js';
import { lakehouseExtensions } from '../lakehouse/extensions.js';
import { storageExtensions } from '../storage/extensions.js';

/** Every built-in reader and encoder. */
export const extensions: Extensions = {
  readers: {
    ...formatExtensions.readers,
    ...storageExtensions.readers,
    ...lakehouseExtensions.readers,
    ...connectorExtensions.readers,
  },
  encoders: { ...formatExtensions.encoders, ...storageExtensions.encoders, ...connectorExtensions.encoders },
};
