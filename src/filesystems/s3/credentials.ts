import { QuernError } from '../../../planner/errors.js';
import { percentDecode } from '../../contracts/urls.js';
import { unsupportedSetting } from '../hadoop/unsupported.js';
import type { ClientContext } from '../remote/client.js';
import type { BucketSettings } from './settings.js';

export interface AccessKeys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

/** What the SDK finds, if its note of where it found that matches `origin`. */
export interface FoundBySdk {
  readonly origin: RegExp;
}

export type Identity = AccessKeys | 'anonymous' | FoundBySdk;

export const ANY_ORIGIN: FoundBySdk = { origin: /^/ };

const PROVIDERS = 'aws.credentials.provider';

/** Hadoop's and the Java SDK's providers whose work the SDK does. It notes nothing for an instance's role. */
const SDK_PROVIDERS: readonly (readonly [provider: RegExp, FoundBySdk])[] = [
  [/^Profile(?:AWS)?CredentialsProvider$/, { origin: /PROFILE/ }],
  [/^WebIdentityToken(?:File)?CredentialsProvider$/, { origin: /WEB_ID/ }],
  [
    /^(?:IAMInstance|InstanceProfile|SharedInstanceProfile|Container|EC2Container)CredentialsProvider(?:Wrapper)?$/,
    { origin: /^(?:CREDENTIALS_(?:HTTP|IMDS))?$/ },
  ],
];

export function keysOf(
  source: string,
  accessKeyId?: string,
  secretAccessKey?: string,
  sessionToken?: string,
): AccessKeys | undefined {
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, sessionToken: sessionToken || undefined };
  if (!accessKeyId && !secretAccessKey) return undefined;
  throw new QuernError('INVALID_OPTION', `${source} must give both an access key and a secret key`);
}

export function keysInUrl({ url }: ClientContext): AccessKeys | undefined {
  const [id, ...secret] = url.credentials.split(':').map(percentDecode);
  return keysOf('a URL with credentials', id, secret.join(':'));
}

/** Who to sign in as at Amazon, in the order to try. `fs.s3a.aws.credentials.provider` narrows and orders the sources. */
export function amazonIdentities(context: ClientContext, settings: BucketSettings): Identity[] {
  const { url, configuration } = context;
  const { env } = configuration;
  const older = (name: string): string | undefined =>
    configuration.get(...[url.scheme, 's3', 's3n'].map((scheme) => `fs.${scheme}.${name}`));
  const configured = (): AccessKeys | undefined =>
    keysOf(
      'the configuration',
      settings.get('access.key'),
      settings.get('secret.key'),
      settings.get('session.token'),
    ) ?? keysOf('the configuration', older('awsAccessKeyId'), older('awsSecretAccessKey'));
  const inEnvironment = (): AccessKeys | undefined =>
    keysOf('the environment', env.AWS_ACCESS_KEY_ID, env.AWS_SECRET_ACCESS_KEY, env.AWS_SESSION_TOKEN);
  const usual = (): Identity => (env.AWS_PROFILE ? undefined : inEnvironment()) ?? ANY_ORIGIN;
  const provided = (className: string): Identity | undefined => {
    const name = className.slice(className.lastIndexOf('.') + 1);
    if (/^anonymous(?:(?:AWS)?CredentialsProvider)?$/i.test(name)) return 'anonymous';
    if (/^(?:Simple|Temporary|Basic)AWSCredentialsProvider$/.test(name)) return configured();
    if (name === 'EnvironmentVariableCredentialsProvider') return inEnvironment();
    if (/^Default(?:AWSCredentialsProviderChain|CredentialsProvider)$/.test(name)) return usual();
    const found = SDK_PROVIDERS.find(([provider]) => provider.test(name));
    if (found) return found[1];
    throw unsupportedSetting(settings.property(PROVIDERS), 'to assume a role, use a profile that has a role_arn');
  };
  const named = configuration.list(settings.property(PROVIDERS));
  const listed = named.flatMap((name) => provided(name) ?? []);
  const inUrl = keysInUrl(context);
  if (inUrl) return [inUrl];
  return named.length > 0 ? listed : [configured() ?? usual()];
}
