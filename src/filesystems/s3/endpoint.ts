import type * as sdk from '@aws-sdk/client-s3';
import { QuernError } from '../../../planner/errors.js';
import type { Attempt, ClientContext } from '../remote/client.js';
import { Failure, statusFailure } from '../remote/failure.js';
import { loadOptional } from '../remote/optional-package.js';
import { type Agents, proxyAgents } from '../remote/proxy.js';
import { retryAfterMilliseconds } from '../remote/retry.js';
import { type AccessKeys, ANY_ORIGIN, type Identity } from './credentials.js';
import type { S3Service } from './services.js';

interface SdkError extends Error {
  readonly $metadata?: { readonly httpStatusCode?: number };
  readonly $response?: { readonly headers?: Readonly<Record<string, string>> };
}

const USUAL_REGION = 'us-east-1';
const TRANSIENT_NAMES = /^(?:RequestTimeout|SlowDown|InternalError|IncompleteBody|BadDigest|TimeoutError)$/;

/** The SDK would tell each of our users about its own future releases. */
function quietly(create: () => sdk.S3): sdk.S3 {
  const variable = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';
  const before = process.env[variable];
  process.env[variable] = 'true';
  try {
    return create();
  } finally {
    if (before === undefined) delete process.env[variable];
    else process.env[variable] = before;
  }
}

function transportOf({ http, https }: Agents): sdk.S3ClientConfig {
  return {
    ...(http && { requestHandler: { httpAgent: http, httpsAgent: https } }),
    logger: { debug() {}, info() {}, warn() {}, error() {} },
  };
}

/** The first of the identities that can be had. `searcher` makes a client that looks for its own credentials. */
async function firstAvailable(identities: readonly Identity[], searcher: () => sdk.S3): Promise<Identity | undefined> {
  let finding: Promise<string | undefined> | undefined;
  for (const [index, identity] of identities.entries()) {
    if (identity === 'anonymous' || !('origin' in identity)) return identity;
    if (identity === ANY_ORIGIN && index === identities.length - 1) return identity;
    finding ??= searcher()
      .config.credentials()
      .then(
        (found) => Object.keys((found as { $source?: object }).$source ?? {}).join(),
        () => undefined,
      );
    const origin = await finding;
    if (origin !== undefined && identity.origin.test(origin)) return identity;
  }
  return undefined;
}

/** The SDK's client for one service. It moves to the region that a bucket turns out to be in. */
export class S3Endpoint {
  private client: sdk.S3;

  private constructor(
    private readonly library: typeof sdk,
    private readonly service: S3Service,
    private readonly agents: Agents,
    /** Absent if the SDK is to find them. */
    readonly keys: AccessKeys | 'anonymous' | undefined,
    private region: string | undefined,
  ) {
    this.client = this.createClient();
  }

  static async open(service: S3Service, { url, configuration }: ClientContext): Promise<S3Endpoint> {
    const library = await loadOptional('@aws-sdk/client-s3', `${url.scheme}://`, () => import('@aws-sdk/client-s3'));
    const agents = await proxyAgents(configuration, service.proxy);
    const named = service.region ?? (await (await import('./profile.js')).localRegion(configuration));
    const clientIn = (region?: string): sdk.S3 => quietly(() => new library.S3({ region, ...transportOf(agents) }));
    const identity = await firstAvailable(service.identities, () => clientIn(named ?? USUAL_REGION));
    if (!identity) {
      throw new QuernError('IO_ERROR', `no credentials were found for ${url.scheme}://${url.authority}`, {
        hint: service.credentialsHint,
      });
    }
    const keys = identity === 'anonymous' || !('origin' in identity) ? identity : undefined;
    // The instance that has the credentials has a region too.
    const isKnown = named !== undefined || keys !== undefined || service.endpoint !== undefined;
    const region = isKnown
      ? named
      : await clientIn()
          .config.region()
          .catch(() => undefined);
    return new S3Endpoint(library, service, agents, keys, region);
  }

  async send<Result>(
    attempt: Attempt,
    request: (client: sdk.S3, options: { abortSignal: AbortSignal }) => Promise<Result>,
  ): Promise<Result> {
    for (let hasMoved = false; ; hasMoved = true) {
      const { client } = this;
      try {
        const result = await request(client, { abortSignal: attempt.signal });
        attempt.progress();
        return result;
      } catch (error) {
        const region = (error as SdkError).$response?.headers?.['x-amz-bucket-region'];
        if (hasMoved || !region || region === (await client.config.region())) throw this.failureOf(error as SdkError);
        if (region === this.region) continue;
        this.region = region;
        this.client = this.createClient();
      }
    }
  }

  private createClient(): sdk.S3 {
    const { keys } = this;
    const { endpoint, forcePathStyle } = this.service;
    const unsigned = {
      credentials: { accessKeyId: '', secretAccessKey: '' },
      signer: { sign: async <Request>(request: Request) => request },
    };
    return quietly(
      () =>
        new this.library.S3({
          endpoint,
          forcePathStyle,
          // A wrong guess is corrected by the first answer.
          region: this.region ?? USUAL_REGION,
          ...(keys === 'anonymous' ? unsigned : { credentials: keys && { ...keys } }),
          maxAttempts: 1,
          // Other makers' servers do not take the newer checksums. Each part has an MD5 instead.
          requestChecksumCalculation: 'WHEN_REQUIRED',
          responseChecksumValidation: 'WHEN_REQUIRED',
          expectContinueHeader: false,
          ...transportOf(this.agents),
        }),
    );
  }

  private failureOf(error: SdkError): unknown {
    const { name, message, $metadata, $response } = error;
    const { credentialsHint } = this.service;
    const pause = retryAfterMilliseconds($response?.headers?.['retry-after']);
    if (name === 'CredentialsProviderError')
      return new Failure('refused', 'no credentials were found', credentialsHint);
    if (TRANSIENT_NAMES.test(name)) return new Failure('transient', message, undefined, pause);
    const status = $metadata?.httpStatusCode ?? 0;
    if (status < 300) return error;
    if (name === 'NoSuchBucket') return new Failure('missing', 'the bucket does not exist');
    // An answer to HEAD has no body to say more.
    const reason = /^Unknown/.test(message) ? 'the server gave no reason' : message;
    return statusFailure(status, reason, credentialsHint, pause);
  }
}
