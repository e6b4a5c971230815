import type { BlobItem, ContainerListBlobHierarchySegmentResponse } from '@azure/storage-blob';
import { newWriteId } from '../commit/runs.js';
import {
  type Attempt,
  type Client,
  type ClientContext,
  FOLDER,
  type Listed,
  type Multipart,
  type Status,
} from '../remote/client.js';
import { changed, encryptedByClient, Failure, isKind, statusFailure, unlessMissing } from '../remote/failure.js';
import { rangeOf } from '../remote/http.js';
import { firstEntry, folderEntries, objectNames, type PageSource } from '../remote/listing.js';
import { proxyAgents } from '../remote/proxy.js';
import { askedPause } from '../remote/retry.js';
import { accountOf, CREDENTIALS_HINT, openContainer } from './container.js';
import { checkSecuritySettings } from './security.js';

interface SdkError extends Error {
  readonly statusCode?: number;
  readonly code?: string;
  readonly details?: { readonly errorCode?: string };
}

const PAGE_SIZE = 5000;
const TAKEN = ['BlobAlreadyExists', 'ConditionNotMet'];

function failureOf(error: SdkError): unknown {
  const { name, message, statusCode = 0, code, details } = error;
  if (/Authentication|CredentialUnavailable/.test(name))
    return new Failure('refused', 'no credentials were found', CREDENTIALS_HINT);
  if (statusCode >= 300)
    return statusFailure(
      statusCode,
      message || (details?.errorCode ?? code ?? 'the server gave no reason'),
      CREDENTIALS_HINT,
      askedPause(error),
    );
  // The SDK has words of its own for a body that ends early.
  const isCut = name === 'AbortError' || /^Data corruption failure|^Error reading response|aborted/.test(message);
  return isCut ? new Failure('transient', 'the connection was closed early') : error;
}

async function send<Result>(
  attempt: Attempt,
  request: (options: { abortSignal: AbortSignal }) => Promise<Result>,
): Promise<Result> {
  try {
    return await request({ abortSignal: attempt.signal });
  } catch (error) {
    throw failureOf(error as SdkError);
  } finally {
    attempt.progress();
  }
}

/** Hadoop, and accounts with real folders, keep an empty blob for each folder. */
function statusOf(
  { contentLength = 0, etag = '' }: { contentLength?: number; etag?: string },
  metadata: BlobItem['metadata'],
): Status {
  return metadata?.hdi_isfolder === 'true' && contentLength === 0
    ? FOLDER
    : { kind: 'file', size: contentLength, version: etag.replaceAll('"', '') };
}

/** `az://`, `azure://`, `wasb://`, `wasbs://`, `abfs://` and `abfss://`. */
export async function connect(context: ClientContext): Promise<Client> {
  const account = accountOf(context);
  checkSecuritySettings(context.configuration, account);
  const container = await openContainer(account, await proxyAgents(context.configuration));
  const blobAt = (path: string) => container.getBlockBlobClient(path.slice(1));
  const prefixOf = (folder: string): string => (folder === '/' ? '' : `${folder.slice(1)}/`);

  const pages =
    (attempt: Attempt): PageSource =>
    (prefix, { isShallow, pageSize = PAGE_SIZE }, continuationToken) =>
      send(attempt, async (options) => {
        const request = { ...options, prefix, includeMetadata: true };
        const listing = isShallow ? container.listBlobsByHierarchy('/', request) : container.listBlobsFlat(request);
        const page: ContainerListBlobHierarchySegmentResponse = (
          await listing.byPage({ maxPageSize: pageSize, continuationToken }).next()
        ).value;
        const { blobItems, blobPrefixes = [] } = page.segment;
        const entries: Listed[] = [
          ...blobItems.map(({ name, properties, metadata }) => ({
            ...statusOf(properties, name.endsWith('/') ? {} : metadata),
            name: name.slice(prefix.length),
            ...(!metadata?.hdi_isfolder && { modifiedAt: properties.lastModified?.getTime() }),
          })),
          ...blobPrefixes.map(({ name }) => ({ ...FOLDER, name: name.slice(prefix.length, -1) })),
        ];
        return { entries, token: page.continuationToken };
      });

  const statBlob = async (path: string, attempt: Attempt): Promise<Status | undefined> => {
    const properties = await send(attempt, (options) => blobAt(path).getProperties(options)).catch(unlessMissing);
    return properties && statusOf(properties, properties.metadata);
  };

  const startMultipart = async (path: string): Promise<Multipart> => {
    const blob = blobAt(path);
    const run = newWriteId();
    const blocks: string[] = [];
    return {
      async send(number, part, attempt) {
        if (part.length === 0) return;
        const id = Buffer.from(`${run}-${String(number).padStart(5, '0')}`).toString('base64');
        const transactionalContentMD5 = await part.md5(attempt);
        await send(attempt, (options) =>
          blob.stageBlock(id, () => part.stream(attempt), part.length, { ...options, transactionalContentMD5 }),
        );
        blocks[number - 1] = id;
      },
      async complete(attempt) {
        await send(attempt, (options) => blob.commitBlockList(blocks, options));
      },
      // Blocks can be dropped only together with their blob. Beside an older blob they stay, unseen, for a week.
      async abort(attempt) {
        if (!(await statBlob(path, attempt))) await send(attempt, (options) => blob.deleteIfExists(options));
      },
    };
  };

  return {
    concurrency: 16,
    checksVersion: true,
    secrets: [account.key, account.signature],
    async stat(path, attempt) {
      const blob = path === '/' ? undefined : await statBlob(path, attempt);
      if (blob && blob.size > 0) return blob;
      // A token for one blob does not allow a listing.
      const isFolder = await firstEntry(pages(attempt), prefixOf(path)).then(
        (entry) => entry !== undefined || path === '/',
        (error: unknown) => (blob && isKind(error, 'refused') ? undefined : unlessMissing(error)),
      );
      return isFolder ? FOLDER : blob;
    },
    list: (folder, attempt) => folderEntries(pages(attempt), prefixOf(folder)),
    async *download(path, file, range, attempt) {
      const count = Number.isFinite(range.end) ? range.end - range.start : undefined;
      const { readableStreamBody, etag, metadata, contentRange, contentLength, contentEncoding } = await send(
        attempt,
        (options) => blobAt(path).download(range.start, count, { ...options, maxRetryRequests: 0 }),
      );
      const chunks = readableStreamBody?.on('error', () => undefined) as unknown as AsyncIterable<Uint8Array>;
      if (file.version && statusOf({ etag }, {}).version !== file.version) throw changed();
      if (metadata?.encryptiondata) throw encryptedByClient();
      try {
        yield* rangeOf({ chunks, contentRange, contentLength, contentEncoding }, file, range, attempt);
      } catch (error) {
        throw failureOf(error as SdkError);
      }
    },
    writes: {
      kind: 'objects',
      async put(path, part, attempt) {
        await send(attempt, (options) => blobAt(path).upload(() => part.stream(attempt), part.length, options));
      },
      putIfAbsent: (path, part, attempt) =>
        send(attempt, (options) =>
          blobAt(path)
            .upload(() => part.stream(attempt), part.length, { ...options, conditions: { ifNoneMatch: '*' } })
            .then(
              () => true,
              (error: SdkError) => (TAKEN.includes(error.details?.errorCode ?? '') ? false : Promise.reject(error)),
            ),
        ),
      startMultipart,
      listAll: (folder, attempt) => objectNames(pages(attempt), prefixOf(folder)),
      async remove(path, attempt) {
        await send(attempt, (options) => blobAt(path).deleteIfExists({ ...options, deleteSnapshots: 'include' }));
      },
    },
  };
}
