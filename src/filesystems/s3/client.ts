import type { IncomingMessage } from 'node:http';
import {
  type Attempt,
  type Client,
  type ClientContext,
  FOLDER,
  type Listed,
  type Multipart,
  type Status,
} from '../remote/client.js';
import { cannotResume, changed, encryptedByClient, Failure, isKind, unlessMissing } from '../remote/failure.js';
import { bodyOf, encodePath, rangeHeader, rangeOf } from '../remote/http.js';
import { firstEntry, folderEntries, objectNames, type PageSource } from '../remote/listing.js';
import type { Part } from '../remote/part.js';
import { S3Endpoint } from './endpoint.js';
import { s3Service } from './services.js';

/** Ends the key of the empty object that Hadoop's older clients leave in place of a folder. */
const FOLDER_MARK = '_$folder$';
/** Where Alluxio keeps an unfinished upload. */
const ALLUXIO_UPLOAD = /_s3_multipart_tmp(?:\/|$)/;
const MAX_PARTS = 10_000;

/** A server that decompresses an object makes its tag a weak one. */
function versionOf(tag: string | undefined): string {
  return tag?.replace(/^W\/|"/g, '') ?? '';
}

async function uploadOf(part: Part, attempt: Attempt) {
  const ContentMD5 = (await part.md5(attempt)).toString('base64');
  return { ContentMD5, ContentLength: part.length, Body: part.length > 0 ? part.stream(attempt) : new Uint8Array() };
}

/** `s3://`, `s3a://`, `s3n://`, `gs://`, `alluxio://` and `tachyon://`. */
export async function connect(context: ClientContext): Promise<Client> {
  const service = s3Service(context);
  const endpoint = await S3Endpoint.open(service, context);
  const keys = typeof endpoint.keys === 'object' ? endpoint.keys : undefined;
  const { fields = {} } = service;
  const isAlluxio = service.bucket === undefined;

  /** The start of every request about an object, so that none lacks the settings. */
  const objectAt = (path: string): { Bucket: string; Key: string } => {
    const [Bucket, ...rest] = `${service.bucket ?? ''}${path}`.replace(/^\//, '').split('/');
    return { ...fields, Bucket, Key: rest.join('/') };
  };
  const prefixOf = (folder: string): string => objectAt(folder).Key && `${objectAt(folder).Key}/`;

  /** The listings of the bucket that holds a path. */
  const pagesAt =
    (path: string, attempt: Attempt): PageSource =>
    async (Prefix, { isShallow, pageSize }, ContinuationToken) => {
      const limits = { Prefix, ContinuationToken, Delimiter: isShallow ? '/' : undefined, MaxKeys: pageSize };
      const request = { Bucket: objectAt(path).Bucket, RequestPayer: fields.RequestPayer, ...limits };
      const page = await endpoint.send(attempt, (client, options) => client.listObjectsV2(request, options));
      if (
        !page.Name &&
        page.IsTruncated === undefined &&
        !page.Contents &&
        !page.CommonPrefixes &&
        page.KeyCount !== 0
      ) {
        throw new Failure('transient', 'the answer to a listing is empty, or is not a listing');
      }
      const files = (page.Contents ?? []).map(
        ({ Key = '', Size = 0, ETag, LastModified }): Listed => ({
          name: Key.slice(Prefix.length),
          kind: 'file',
          size: Size,
          version: versionOf(ETag),
          modifiedAt: LastModified?.getTime(),
        }),
      );
      const folders = (page.CommonPrefixes ?? []).map((common) => ({
        ...FOLDER,
        name: common.Prefix?.slice(Prefix.length, -1) ?? '',
      }));
      return { entries: [...files, ...folders], token: page.NextContinuationToken, isTruncated: page.IsTruncated };
    };

  const statFolder = async (path: string, attempt: Attempt): Promise<Status | undefined> =>
    (await firstEntry(pagesAt(path, attempt), prefixOf(path))) || objectAt(path).Key === '' ? FOLDER : undefined;

  const statFile = async (path: string, attempt: Attempt): Promise<Status | undefined> => {
    const { Key } = objectAt(path);
    if (Key === '') return undefined;
    const head = await endpoint
      .send(attempt, (client, options) => client.headObject(objectAt(path), options))
      .catch(unlessMissing);
    if (!head) return undefined;
    if (head.ContentLength !== undefined)
      return { kind: 'file', size: head.ContentLength, version: versionOf(head.ETag) };
    // Of an object that the server decompresses, only a listing tells the stored size.
    const { name, ...listed } = (await firstEntry(pagesAt(path, attempt), Key)) ?? { ...FOLDER, name: '' };
    return name === '' && listed.kind === 'file' ? listed : { kind: 'file', size: 0, version: versionOf(head.ETag) };
  };

  const startMultipart = async (path: string, starting: Attempt): Promise<Multipart> => {
    const { UploadId } = await endpoint.send(starting, (client, options) =>
      client.createMultipartUpload(objectAt(path), options),
    );
    const upload = { ...objectAt(path), UploadId };
    const Parts: { PartNumber: number; ETag?: string }[] = [];
    const sizes: number[] = [];
    return {
      async send(PartNumber, part, attempt) {
        if (PartNumber > MAX_PARTS) {
          throw new Failure('refused', `an object has at most ${MAX_PARTS} parts`, 'raise fs.s3a.multipart.size');
        }
        const { ETag } = await endpoint.send(attempt, async (client, options) =>
          client.uploadPart({ ...upload, PartNumber, ...(await uploadOf(part, attempt)) }, options),
        );
        Parts[PartNumber - 1] = { PartNumber, ETag };
        sizes[PartNumber - 1] = part.length;
      },
      async complete(attempt) {
        try {
          await endpoint.send(attempt, (client, options) =>
            client.completeMultipartUpload({ ...upload, MultipartUpload: { Parts } }, options),
          );
        } catch (error) {
          // The upload is gone if an earlier try completed it.
          const mayBeDone = attempt.retry > 0 && isKind(error, 'missing');
          if (!mayBeDone || (await statFile(path, attempt))?.size !== sizes.reduce((a, b) => a + b)) throw error;
        }
      },
      async abort(attempt) {
        await endpoint.send(attempt, (client, options) => client.abortMultipartUpload(upload, options));
      },
    };
  };

  const putIfAbsent = async (path: string, part: Part, attempt: Attempt): Promise<boolean> => {
    try {
      await endpoint.send(attempt, async (client, options) =>
        client
          .putObject({ ...objectAt(path), IfNoneMatch: '*', ...(await uploadOf(part, attempt)) }, options)
          .catch((error: Error) => {
            const isRace = error.name === 'ConditionalRequestConflict';
            throw isRace ? new Failure('transient', 'another request for the same name is under way') : error;
          }),
      );
      return true;
    } catch (error) {
      if (isKind(error, 'changed')) return false;
      throw error;
    }
  };

  return {
    concurrency: 16,
    checksVersion: true,
    secrets: [keys?.secretAccessKey, keys?.sessionToken, fields.SSECustomerKey],
    async stat(path, attempt) {
      if (objectAt(path).Bucket === '') return undefined;
      const file = await statFile(path, attempt).catch(async (error: unknown) => {
        // Access that is limited to a prefix does not cover the folder's own name. And a listing's refusal says why.
        if (isKind(error, 'refused') && (await statFolder(path, attempt))) return FOLDER;
        throw error;
      });
      if (file && (file.size > 0 || file.kind === 'folder')) return file;
      return (
        (await statFolder(path, attempt).catch((error: unknown) =>
          file && isKind(error, 'refused') ? undefined : unlessMissing(error),
        )) ?? file
      );
    },
    async list(folder, attempt) {
      const entries = (await folderEntries(pagesAt(folder, attempt), prefixOf(folder))).filter(
        ({ name, size }) => !(size === 0 && name.endsWith(FOLDER_MARK)) && !(isAlluxio && ALLUXIO_UPLOAD.test(name)),
      );
      // Alluxio has real folders, which answer HEAD as empty objects, and its listings have no tags.
      for (const [index, { name, kind }] of isAlluxio ? entries.entries() : []) {
        if (kind === 'file') entries[index] = { ...entries[index], ...(await statFile(`${folder}/${name}`, attempt)) };
      }
      return entries;
    },
    async *download(path, file, range, attempt) {
      const request = { ...objectAt(path), Range: rangeHeader(range) };
      const {
        Body,
        ETag,
        Metadata = {},
      } = await endpoint.send(attempt, (client, options) => client.getObject(request, options));
      const chunks = Body as IncomingMessage;
      chunks.on('error', () => undefined);
      if (file.version && ETag && versionOf(ETag) !== file.version) throw changed();
      if (!ETag && file.kind === 'stream' && range.start > 0) throw cannotResume();
      if (Object.keys(Metadata).some((name) => /^x-amz-(?:key(?:-v2)?|3)$/.test(name))) throw encryptedByClient();
      const isDecoded = ETag?.startsWith('W/') || chunks.headers['x-goog-stored-content-encoding'] === 'gzip';
      yield* rangeOf({ ...bodyOf(chunks), isDecoded }, file, range, attempt);
    },
    writes: {
      kind: 'objects',
      partBytes: service.partBytes,
      async put(path, part, attempt) {
        await endpoint.send(attempt, async (client, options) =>
          client.putObject({ ...objectAt(path), ...(await uploadOf(part, attempt)) }, options),
        );
      },
      putIfAbsent: service.hasConditionalPut ? putIfAbsent : undefined,
      startMultipart,
      async copy(from, to, attempt) {
        const { Bucket, Key } = objectAt(from);
        const request = {
          ...objectAt(to),
          CopySource: encodePath(`${Bucket}/${Key}`),
          CopySourceSSECustomerAlgorithm: fields.SSECustomerAlgorithm,
          CopySourceSSECustomerKey: fields.SSECustomerKey,
        };
        await endpoint.send(attempt, (client, options) => client.copyObject(request, options));
      },
      listAll: async (folder, attempt) =>
        (await objectNames(pagesAt(folder, attempt), prefixOf(folder))).filter(
          (name) => !(isAlluxio && ALLUXIO_UPLOAD.test(name)),
        ),
      async remove(path, attempt) {
        await endpoint
          .send(attempt, (client, options) => client.deleteObject(objectAt(path), options))
          .catch(unlessMissing);
      },
    },
  };
}
