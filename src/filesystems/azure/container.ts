import type { ContainerClient } from '@azure/storage-blob';
import { QuernError } from '../../../planner/errors.js';
import type { Configuration } from '../hadoop/configuration.js';
import type { ClientContext } from '../remote/client.js';
import { loadOptional } from '../remote/optional-package.js';
import type { Agents } from '../remote/proxy.js';

export const CREDENTIALS_HINT =
  'set AZURE_STORAGE_CONNECTION_STRING, AZURE_STORAGE_ACCOUNT with AZURE_STORAGE_KEY, or fs.azure.account.key.HOST; or add a SAS token to the URL';

/** A token is good for every account, so it goes only to Microsoft's own hosts. */
const AZURE_HOST = /^[a-z0-9]+\.(?:privatelink\.)?blob\.core\.(?:windows\.net|chinacloudapi\.cn|usgovcloudapi\.net)$/;

export interface Account {
  readonly name: string;
  readonly container: string;
  readonly endpoint: string;
  readonly key?: string;
  readonly signature?: string;
  /** Its Blob and Data Lake hosts, either of which may end the name of a property. */
  readonly hosts: readonly string[];
  /** The value of `fs.azure.account.auth.type`, in lower case. */
  readonly authentication?: string;
}

export const AUTHENTICATION = 'fs.azure.account.auth.type';

/** The account's own form of a property if it is present, and otherwise the general one. */
export function propertyFor(configuration: Configuration, hosts: readonly string[], name: string): string {
  return hosts.map((host) => `${name}.${host}`).find((each) => configuration.names().includes(each)) ?? name;
}

export function connectionFields(text = ''): Map<string, string> {
  return new Map(
    [...text.matchAll(/([^=;\s]+)=([^;]*)/g)].map(([, name, value]) => [name.toLowerCase(), value.trim()]),
  );
}

/** `az://container/` is in the account that the environment names, and `wasbs://container@host/` in the host's. */
export function accountOf({ url, configuration }: ClientContext): Account {
  const { env } = configuration;
  const fields = connectionFields(
    configuration.get('fs.azure.connection.string') ?? env.AZURE_STORAGE_CONNECTION_STRING,
  );
  const usualName = fields.get('accountname') ?? env.AZURE_STORAGE_ACCOUNT ?? env.AZURE_STORAGE_ACCOUNT_NAME;
  const [container, namedHost] = url.authority.toLowerCase().split('@');
  const name = namedHost?.split('.')[0] ?? usualName ?? (fields.has('blobendpoint') ? '' : undefined);
  if (name === undefined || !/^[\w$-]+$/.test(container)) {
    const hint = `write wasbs://CONTAINER@ACCOUNT.blob.core.windows.net/; or write az://CONTAINER/ and ${CREDENTIALS_HINT}`;
    throw new QuernError('INVALID_OPTION', `the ${url.scheme}:// URL names no container, or no storage account`, {
      hint,
    });
  }
  const suffix = fields.get('endpointsuffix') ?? 'core.windows.net';
  const ownHost = `${name}.blob.${suffix}`;
  const host = namedHost?.includes('.') ? namedHost.replace('.dfs.', '.blob.') : ownHost;
  const isUsual = namedHost === undefined || (name === usualName && host === ownHost);
  const hosts = [host, host.replace('.blob.', '.dfs.')];
  const configuredKey = configuration.get(...hosts.map((each) => `fs.azure.account.key.${each}`));
  const configuredSignature = configuration.get(
    ...hosts.flatMap((each) => [`fs.azure.sas.${container}.${each}`, `fs.azure.sas.fixed.token.${each}`]),
  );
  const usualKey = fields.get('accountkey') ?? env.AZURE_STORAGE_KEY ?? env.AZURE_STORAGE_ACCOUNT_KEY;
  const usualSignature = fields.get('sharedaccesssignature') ?? env.AZURE_STORAGE_SAS_TOKEN;
  const sources = [
    { signature: url.query },
    { key: configuredKey },
    { signature: configuredSignature },
    ...(isUsual ? [{ key: usualKey }, { signature: usualSignature }] : []),
  ];
  const authentication = configuration.get(propertyFor(configuration, hosts, AUTHENTICATION))?.toLowerCase();
  return {
    name,
    container,
    endpoint: ((isUsual && fields.get('blobendpoint')) || `https://${host}`).replace(/\/$/, ''),
    ...sources.find(
      ({ key, signature }, index) =>
        (key && authentication !== 'sas') || (signature && (index === 0 || authentication !== 'sharedkey')),
    ),
    hosts,
    authentication,
  };
}

export async function openContainer(account: Account, agents: Agents): Promise<ContainerClient> {
  const { name, container, endpoint, key, signature, authentication } = account;
  const blob = await loadOptional('@azure/storage-blob', 'Azure Blob Storage', () => import('@azure/storage-blob'));
  const url = `${endpoint}/${container}`;
  const agent = endpoint.startsWith('http:') ? agents.http : agents.https;
  // An agent outranks the SDK's own proxy. Naming one keeps the SDK from reading the environment by other rules.
  const route = agent && { agent, proxyOptions: { host: 'http://unused.invalid', port: 80 } };
  const options = { retryOptions: { maxTries: 1 }, ...route };
  if (key) return new blob.ContainerClient(url, new blob.StorageSharedKeyCredential(name, key), options);
  if (signature) return new blob.ContainerClient(`${url}?${signature.replace(/^\?/, '')}`, undefined, options);
  if (authentication === 'anonymous' || !AZURE_HOST.test(new URL(endpoint).host))
    return new blob.ContainerClient(url, undefined, options);
  const identity = await loadOptional(
    '@azure/identity',
    'an Azure account with no key or SAS token',
    () => import('@azure/identity'),
  );
  return new blob.ContainerClient(url, new identity.DefaultAzureCredential(), options);
}
