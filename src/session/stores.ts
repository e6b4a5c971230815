import { QuernError } from '../../planner/errors.js';
import type { ConnectorContext } from '../connectors/connector.js';
import { type ConnectorEntry, connectorOf } from '../connectors/index.js';
import type { FormatOptions } from '../contracts/format.js';
import { schemeOf } from '../contracts/urls.js';
import type { FileSource } from '../formats/files/api.js';
import { normalizeOptions } from '../formats/files/options.js';
import type { Session } from './context.js';
import type { Destination } from './sinks.js';

/* Tables in other systems, such as MongoDB, which a URL names as it would a file. */

/** A user's own file system keeps a scheme that it was given. */
export function storeOf({ fileSystems }: Session, url: string): ConnectorEntry | undefined {
  return fileSystems.has(schemeOf(url)) ? undefined : connectorOf(url);
}

export async function openStore(
  store: ConnectorEntry,
  urls: readonly string[],
  options: FormatOptions,
  context: ConnectorContext,
): Promise<FileSource> {
  if (urls.length > 1) {
    throw new QuernError('INVALID_OPTION', `a ${store.name} table cannot be one of a list`, { hint: 'use UNION ALL' });
  }
  return (await store.load()).open(urls[0], normalizeOptions(options), context);
}

export function storeDestination(
  store: ConnectorEntry,
  url: string,
  options: FormatOptions,
  contextFor: (signal: AbortSignal) => ConnectorContext,
): Destination {
  return {
    open: async (fields, signal = new AbortController().signal) =>
      (await store.load()).createSink(url, fields, normalizeOptions(options), contextFor(signal)),
  };
}
