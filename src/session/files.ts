import { addAbortSignal } from 'node:stream';
import type { ConnectorContext } from '../connectors/connector.js';
import type { FileSystemResolver } from '../contracts/file-system.js';
import { schemeOf } from '../contracts/urls.js';
import { notAllowed } from '../filesystems/confined.js';
import { localFileSystem } from '../filesystems/local.js';
import type { FileSource, OpenContext } from '../formats/files/api.js';
import type { Session } from './context.js';
import type { FileRequest } from './file-requests.js';
import { openStore, storeOf } from './stores.js';

export function fileSystemsOf(
  { fileSystems, storage, confinement }: Session,
  signal?: AbortSignal,
): FileSystemResolver {
  return (path) => {
    const fileSystem = fileSystems.get(schemeOf(path)) ?? storage.resolve(path, signal);
    return confinement?.around(fileSystem) ?? fileSystem;
  };
}

export function fileContext(session: Session, signal: AbortSignal): OpenContext {
  const { formats, tempDir, timeZone, confinement } = session;
  async function* stdin(): AsyncIterable<Uint8Array> {
    if (confinement) throw notAllowed('standard input');
    // A silent pipe would otherwise hold a cancelled query for ever.
    yield* addAbortSignal(signal, process.stdin);
  }
  const fileSystem = fileSystemsOf(session, signal);
  return { fileSystem, tempFileSystem: localFileSystem, formats, tempDir, timeZone, signal, stdin: stdin() };
}

export function connectorContext(session: Session, signal: AbortSignal): ConnectorContext {
  const { confinement, storage } = session;
  const checkAllowed = confinement && ((location: string) => confinement.check(location, 'read'));
  return { ...fileContext(session, signal), signal, checkAllowed, configuration: () => storage.configuration() };
}

export async function openFiles(session: Session, request: FileRequest, signal: AbortSignal): Promise<FileSource> {
  // A table outlives the statement that opened it, and must not then be stopped by that statement's signal.
  const opening = new AbortController();
  const stop = (): void => opening.abort(signal.reason);
  signal.throwIfAborted();
  signal.addEventListener('abort', stop);
  try {
    const fileSystem = fileSystemsOf(session, AbortSignal.any([opening.signal, session.storage.closing.signal]));
    const [store] = request.paths.flatMap((path) => storeOf(session, path) ?? []);
    const context = {
      ...connectorContext(session, signal),
      fileSystem,
      defaultColumns: request.defaultColumns,
      keeper: session,
    };
    if (store) return await openStore(store, request.paths, request.options, context);
    const { openTableOrFiles } = await import('../lakehouse/open.js');
    return await openTableOrFiles(request.paths, request.options, context);
  } finally {
    signal.removeEventListener('abort', stop);
  }
}
