import type { ObjectCannedACL, PutObjectRequest, ServerSideEncryption } from '@aws-sdk/client-s3';
import { unsupportedSetting } from '../hadoop/unsupported.js';
import type { BucketSettings } from './settings.js';

/** What the settings add to requests. The SDK sends of these only the fields that an operation takes. */
export type RequestFields = Pick<
  PutObjectRequest,
  | 'ACL'
  | 'RequestPayer'
  | 'ServerSideEncryption'
  | 'SSEKMSKeyId'
  | 'SSEKMSEncryptionContext'
  | 'SSECustomerAlgorithm'
  | 'SSECustomerKey'
>;

const ALGORITHM = ['encryption.algorithm', 'server-side-encryption-algorithm', 'server-side-encryption.algorithm'];
const KEY = ['encryption.key', 'server-side-encryption.key', 'server-side-encryption-key'];
const CONTEXT = 'encryption.context';

const KMS_METHODS: ReadonlyMap<string, ServerSideEncryption> = new Map([
  ['SSE-KMS', 'aws:kms'],
  ['DSSE-KMS', 'aws:kms:dsse'],
]);

const ACLS: readonly ObjectCannedACL[] = [
  'private',
  'public-read',
  'public-read-write',
  'authenticated-read',
  'aws-exec-read',
  'bucket-owner-read',
  'bucket-owner-full-control',
];

/** Hadoop has `a=1, b=2`, and S3 takes that as JSON in base64. */
function encryptionContext(settings: BucketSettings): string | undefined {
  const items = settings.get(CONTEXT)?.split(',');
  if (!items) return undefined;
  const pairs = items.filter((item) => item.trim()).map((item) => /^\s*([^=]*?)\s*=\s*(.*?)\s*$/s.exec(item)?.slice(1));
  if (!pairs.every((pair) => pair?.every(Boolean))) throw settings.invalid(CONTEXT, 'must be pairs such as a=1, b=2');
  return Buffer.from(JSON.stringify(Object.fromEntries(pairs as string[][]))).toString('base64');
}

function encryption(settings: BucketSettings): RequestFields {
  const algorithm = settings.get(...ALGORITHM)?.toUpperCase();
  const key = settings.get(...KEY);
  const method = KMS_METHODS.get(algorithm ?? '');
  if (method) {
    return { ServerSideEncryption: method, SSEKMSKeyId: key, SSEKMSEncryptionContext: encryptionContext(settings) };
  }
  if (algorithm?.startsWith('CSE')) {
    throw unsupportedSetting(settings.property(...ALGORITHM), 'use encryption on the server, such as SSE-KMS');
  }
  if (settings.get(CONTEXT)) throw settings.invalid(CONTEXT, 'needs the algorithm SSE-KMS or DSSE-KMS');
  if (algorithm === 'SSE-C') {
    if (!/^[A-Za-z0-9+/]{43}=$/.test(key ?? '')) throw settings.invalid(KEY, 'must be 32 bytes in base64 for SSE-C');
    return { SSECustomerAlgorithm: 'AES256', SSECustomerKey: key };
  }
  if (algorithm !== undefined && algorithm !== 'AES256' && algorithm !== 'SSE-S3') {
    throw settings.invalid(ALGORITHM, 'must be AES256, SSE-KMS, DSSE-KMS or SSE-C');
  }
  if (key) throw settings.invalid(KEY, 'needs the algorithm SSE-KMS, DSSE-KMS or SSE-C');
  return algorithm ? { ServerSideEncryption: 'AES256' } : {};
}

/** Hadoop writes `BucketOwnerRead` for S3's `bucket-owner-read`. */
function cannedAcl(settings: BucketSettings): ObjectCannedACL | undefined {
  const named = settings.get('acl.default');
  if (named === undefined) return undefined;
  const letters = (text: string): string => text.replace(/[-_]/g, '').toLowerCase();
  const acl = ACLS.find((each) => letters(each) === letters(named));
  if (!acl) throw settings.invalid('acl.default', `must be one of ${ACLS.join(', ')}`);
  return acl;
}

export function requestFields(settings: BucketSettings): RequestFields {
  const RequestPayer = settings.flag('requester.pays.enabled', 'requester-pays.enabled') ? 'requester' : undefined;
  return { ...encryption(settings), ACL: cannedAcl(settings), RequestPayer };
}
