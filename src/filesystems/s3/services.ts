import { QuernError } from '../../../planner/errors.js';
import { hadoopUser } from '../hadoop/name-nodes.js';
import { KEY_STORE, refuseSettings } from '../hadoop/unsupported.js';
import type { ClientContext } from '../remote/client.js';
import { type ProxyServer, parseProxy } from '../remote/proxy.js';
import { amazonIdentities, type Identity, keysInUrl, keysOf } from './credentials.js';
import { type RequestFields, requestFields } from './request-fields.js';
import { BucketSettings } from './settings.js';

/** How to reach a service that speaks S3's protocol. */
export interface S3Service {
  /** Absent if a path's first folder is the bucket. */
  readonly bucket?: string;
  readonly endpoint?: string;
  /** Absent if the environment or its profile is to name it. */
  readonly region?: string;
  readonly forcePathStyle: boolean;
  /** The first that can be had is used. */
  readonly identities: readonly Identity[];
  readonly credentialsHint: string;
  readonly proxy?: ProxyServer;
  readonly fields?: RequestFields;
  /** Present if parts must be equal. */
  readonly partBytes?: number;
  /** A PUT takes If-None-Match. */
  readonly hasConditionalPut?: boolean;
}

const ALLUXIO_MASTER_PORT = '19998';
const ALLUXIO_PROXY_PORT = '39999';
/** Cloudflare R2 takes only equal parts. In 10,000 of these, an object may have 320 GB. */
const R2_PART_BYTES = 32 * 1024 ** 2;

/** Quern signs in to Google with an HMAC key alone, and sends none of Google's own headers. */
const GOOGLE_SECURITY =
  /^(?:fs\.gs|google\.cloud)\.(?:auth\.(?!.*\.enable$)|encryption\.|delegation\.|service\.account\.auth\.|storage\.http\.headers\.|requester\.pays\.mode$)/;
const ALLUXIO_SECURITY = /^alluxio\.(?:security\.authentication\.type|(?:network\.tls|web\.ssl)\.enabled)$/;

function refuseMatching({ configuration }: ClientContext, names: RegExp, harmlessValues: RegExp): void {
  const matching = configuration.names().filter((name) => names.test(name));
  refuseSettings(
    configuration,
    matching.filter((name) => !harmlessValues.test(configuration.get(name) ?? '')),
  );
}

function amazon(context: ClientContext): S3Service {
  const { url, configuration } = context;
  const { env } = configuration;
  const settings = new BucketSettings(configuration, url.authority);
  settings.refuseUnsupported();
  const named = settings.get('endpoint') ?? env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL;
  const protocol = settings.flag('connection.ssl.enabled') === false ? 'http' : 'https';
  const endpoint = named && !named.includes('://') ? `${protocol}://${named}` : named || undefined;
  const isAmazon = /\.amazonaws\.com(?:\.cn)?\/?$/.test(endpoint ?? '.amazonaws.com');
  const isR2 = /\.r2\.cloudflarestorage\.com(?:[:/]|$)/i.test(endpoint ?? '');
  return {
    bucket: url.authority,
    endpoint,
    region:
      settings.get('endpoint.region') ?? (isR2 ? 'auto' : /s3[.-]([a-z]+(?:-[a-z]+)+-\d)\./.exec(endpoint ?? '')?.[1]),
    forcePathStyle: settings.flag('path.style.access') ?? !isAmazon,
    identities: amazonIdentities(context, settings),
    credentialsHint: settings.get('aws.credentials.provider')
      ? `only the sources that ${settings.property('aws.credentials.provider')} lists are used`
      : 'set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or fs.s3a.access.key and fs.s3a.secret.key; for a public bucket, set fs.s3a.aws.credentials.provider to anonymous',
    proxy: settings.proxy(),
    fields: requestFields(settings),
    hasConditionalPut: true,
    partBytes: settings.partBytes() ?? (isR2 ? R2_PART_BYTES : undefined),
  };
}

/** Amazon's credentials are never sent to Google. */
function google(context: ClientContext): S3Service {
  const { url, configuration } = context;
  const { env } = configuration;
  refuseMatching(context, GOOGLE_SECURITY, /^(?:UNAUTHENTICATED|DISABLED)$/);
  refuseSettings(configuration, [KEY_STORE]);
  const credentialsHint =
    'set an HMAC key as GS_ACCESS_KEY_ID and GS_SECRET_ACCESS_KEY, or fs.gs.access.key and fs.gs.secret.key; for a public bucket, set fs.gs.auth.type to UNAUTHENTICATED';
  const keys =
    keysInUrl(context) ??
    (configuration.get('fs.gs.auth.type') === 'UNAUTHENTICATED' ? 'anonymous' : undefined) ??
    keysOf('the configuration', configuration.get('fs.gs.access.key'), configuration.get('fs.gs.secret.key')) ??
    keysOf('the environment', env.GS_ACCESS_KEY_ID, env.GS_SECRET_ACCESS_KEY);
  if (!keys) throw new QuernError('INVALID_OPTION', 'gs:// URLs need an HMAC key', { hint: credentialsHint });
  const endpoint = configuration.get('fs.gs.storage.root.url') ?? 'https://storage.googleapis.com';
  const [address, user, password] = ['address', 'username', 'password'].map((name) =>
    configuration.get(`fs.gs.proxy.${name}`),
  );
  const proxy = address ? parseProxy(address, 'fs.gs.proxy.address', user, password) : undefined;
  return {
    bucket: url.authority,
    endpoint,
    region: 'auto',
    forcePathStyle: true,
    identities: [keys],
    credentialsHint,
    proxy,
  };
}

/** The proxy takes the access key for the user's name, and ignores the secret. */
function alluxio(context: ClientContext): S3Service {
  const { url, configuration } = context;
  refuseMatching(context, ALLUXIO_SECURITY, /^(?:SIMPLE|NOSASL)$/i);
  const [, named, port = ALLUXIO_MASTER_PORT] = /^(.*?)(?::(\d+))?$/s.exec(url.authority) as RegExpExecArray;
  const host =
    configuration.get('alluxio.proxy.web.hostname') ?? (named || configuration.get('alluxio.master.hostname'));
  const proxyPort =
    configuration.get('alluxio.proxy.web.port') ?? (port === ALLUXIO_MASTER_PORT ? ALLUXIO_PROXY_PORT : port);
  if (!host)
    throw new QuernError('INVALID_OPTION', `${url.scheme}:/// names no host, and nor does alluxio.proxy.web.hostname`);
  const user = configuration.get('alluxio.security.login.username') ?? hadoopUser(context);
  return {
    endpoint: `http://${host}:${proxyPort}/api/v1/s3`,
    region: 'us-east-1',
    forcePathStyle: true,
    identities: [(url.credentials.includes(':') && keysInUrl(context)) || { accessKeyId: user, secretAccessKey: '-' }],
    credentialsHint: 'alluxio.security.login.username sets the user',
  };
}

export function s3Service(context: ClientContext): S3Service {
  const { scheme, authority } = context.url;
  if (scheme === 'alluxio' || scheme === 'tachyon') return alluxio(context);
  if (!/^[\w.-]+$/.test(authority)) {
    throw new QuernError('INVALID_OPTION', `${scheme}:// must be followed by a bucket's name`, {
      hint: 'a server other than the usual one is named in the configuration, as fs.s3a.endpoint is',
    });
  }
  return scheme === 'gs' ? google(context) : amazon(context);
}
