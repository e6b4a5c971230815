import { tmpdir } from 'node:os';
import { QuernError } from '../../planner/errors.js';
import type { FileSystem } from '../contracts/file-system.js';
import { joinUrl, splitUrl, type UrlParts } from '../contracts/urls.js';
import { withCancellableWrites } from './cancellable-writes.js';
import type { Confinement } from './confined.js';
import { deferredFileSystem } from './deferred.js';
import type { Configuration, ConfigurationOptions } from './hadoop/configuration.js';
import { localFiles } from './local.js';
import type { Connection } from './remote/connection.js';
import { clientLoaders, SCHEMES } from './schemes.js';

/** Plain data, from which another process can make the same file systems. */
export interface StorageSettings extends ConfigurationOptions {
  /** Stands in for the process's environment. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly tempDir?: string;
}

/** Each signed URL has a connection of its own. One that is forgotten closes its sockets when they have been idle. */
const MAX_CONNECTIONS = 64;
/** What tasks on other machines need of this one's configuration. Profiles and the like name files that they lack. */
const PORTABLE_PROPERTIES = /^(?:fs|dfs|alluxio|quern)\.(?!hdfs\.hadoopconf$)/;
const PORTABLE_VARIABLES =
  /^(?:AWS_(?:ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN|(?:DEFAULT_)?REGION|ENDPOINT_URL\w*)|AZURE_STORAGE_\w+|GS_\w+_KEY\w*|(?:https?|all|no)_proxy)$/i;

/** A session's way to its files: Hadoop's configuration, and the connections that are open. */
export class Storage {
  /** Aborted when the session closes, to stop requests that nobody waits for. */
  readonly closing = new AbortController();
  private loaded?: Configuration;
  private readonly connections = new Map<string, Promise<Connection>>();

  constructor(
    readonly settings: StorageSettings = {},
    readonly confinement?: Confinement,
  ) {
    const { hadoopConf = '', config = {} } = settings;
    if (typeof hadoopConf !== 'string') throw new QuernError('INVALID_OPTION', 'hadoopConf must be a path');
    const isPlain = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);
    if (typeof config !== 'object' || !config || Array.isArray(config) || !Object.values(config).every(isPlain)) {
      throw new QuernError('INVALID_OPTION', 'config must be an object of strings, numbers and booleans');
    }
  }

  /** The files are read once, when first needed. */
  async configuration(): Promise<Configuration> {
    const { Configuration } = await import('./hadoop/configuration.js');
    this.loaded ??= new Configuration(this.settings, this.settings.env);
    return this.loaded;
  }

  /** Settings that need no file of this machine. They hold secrets. */
  async portableSettings(): Promise<StorageSettings> {
    const configuration = await this.configuration();
    const { localUser } = await import('./hadoop/name-nodes.js');
    const { localRegion } = await import('./s3/profile.js');
    const names = configuration.names().filter((name) => PORTABLE_PROPERTIES.test(name));
    const variables = Object.entries(configuration.env).filter(([name]) => PORTABLE_VARIABLES.test(name));
    return {
      config: Object.fromEntries(names.map((name) => [name, configuration.get(name) ?? ''])),
      env: {
        ...Object.fromEntries(variables),
        HADOOP_USER_NAME: localUser(configuration),
        AWS_REGION: await localRegion(configuration),
      },
    };
  }

  /** The built-in file system of a path or URL. `signal` stops its requests. */
  resolve(path: string, signal = new AbortController().signal): FileSystem {
    const parts = splitUrl(path);
    if (!parts) return withCancellableWrites((own) => localFiles(own, this.confinement), signal);
    if (!SCHEMES.includes(parts.scheme)) {
      // The rest of the URL stays out of the message, since it may hold a password.
      const hint = `the schemes are ${SCHEMES.join(', ')}`;
      throw new QuernError('UNSUPPORTED', `${parts.scheme}:// URLs are not supported`, { hint });
    }
    const url = { ...parts, path: '' };
    return withCancellableWrites((own) => deferredFileSystem(url, () => this.open(url, own)), signal);
  }

  private async open(url: UrlParts, signal: AbortSignal): Promise<FileSystem> {
    if (url.authority && !URL.canParse(`any://${url.authority}/`)) {
      // What looks like the host may be a password that was not escaped.
      const hint = 'in a password, write @ as %40 and / as %2F';
      throw new QuernError('INVALID_OPTION', `the host or port of the ${url.scheme}:// URL is not valid`, { hint });
    }
    const context = { url, configuration: await this.configuration(), confinement: this.confinement };
    const load = clientLoaders.get(url.scheme);
    if (!load) return (await import('./mounted.js')).mountedFileSystem(context);
    const [{ Connection }, { RemoteFileSystem }] = await Promise.all([
      import('./remote/connection.js'),
      import('./remote/file-system.js'),
    ]);
    const connect = async (): Promise<Connection> =>
      new Connection(await (await load()).connect(context), context, this.settings.tempDir ?? tmpdir());
    const key = joinUrl(url);
    const connection = this.connections.get(key) ?? connect();
    this.connections.delete(key);
    this.connections.set(key, connection);
    const [oldest] = this.connections.keys();
    if (this.connections.size > MAX_CONNECTIONS) this.connections.delete(oldest);
    return new RemoteFileSystem(await connection, signal);
  }
}
