import { userInfo } from 'node:os';
import { QuernError } from '../../../planner/errors.js';
import { percentDecode, splitUrl } from '../../contracts/urls.js';
import type { Attempt, ClientContext } from '../remote/client.js';
import { Failure, isTransient } from '../remote/failure.js';
import { type Request, type Response, redirectOf, send } from '../remote/http.js';
import { type Agents, proxyAgents } from '../remote/proxy.js';
import type { Configuration } from './configuration.js';
import { refuseSettings, unsupportedSetting } from './unsupported.js';

/** The NameNode's usual ports: for RPC, and for the web in Hadoop 3 and 2. */
const RPC_PORTS = ['8020', '9000', '9820'];
const WEB_PORTS = { http: ['9870', '50070'], https: ['9871', '50470'] };

/** What comes before a file's path in a request to a NameNode or a DataNode. */
const FILE_SERVLET = /^\/(?:webhdfs\/v1|data|streamFile)\//;

function hostAndPort(authority: string): [host: string, port: string | undefined] {
  const [, host, port] = /^(.*?)(?::(\d+))?$/s.exec(authority) as RegExpExecArray;
  return [host, port];
}

function defaultAuthority(configuration: Configuration): string | undefined {
  const parts = splitUrl(configuration.get('fs.defaultFS', 'fs.default.name') ?? '');
  return parts && /hdfs$/.test(parts.scheme) ? parts.authority : undefined;
}

/** The web addresses that may be the NameNode which a URL means, since an `hdfs://` URL names its RPC port. */
export function nameNodeOrigins({ url, configuration }: ClientContext): string[] {
  const authority = url.authority || defaultAuthority(configuration);
  if (!authority) {
    throw new QuernError('INVALID_OPTION', `${url.scheme}:/// names no NameNode, and nor does fs.defaultFS`, {
      hint: 'name it in the URL, or give the folder of core-site.xml as hadoopConf (--hadoop-conf)',
    });
  }
  const isSecure =
    url.scheme === 'hdfs' ? configuration.get('dfs.http.policy') === 'HTTPS_ONLY' : /^(sweb|hs)/.test(url.scheme);
  const protocol = isSecure ? 'https' : 'http';
  const [host, port] = hostAndPort(authority);
  const webAddress = (suffix: string): string[] => {
    const address = configuration.get(`dfs.namenode.${protocol}-address${suffix}`);
    const [rpcHost] = hostAndPort(configuration.get(`dfs.namenode.rpc-address${suffix}`) ?? host);
    return address ? [address.replace(/^0\.0\.0\.0(?=:)/, rpcHost)] : [];
  };
  const addresses = (): string[] => {
    const members = configuration.list(`dfs.ha.namenodes.${host}`).map((member) => `.${host}.${member}`);
    const service = [...members, `.${host}`].flatMap(webAddress);
    if (service.length > 0) return service;
    if (url.authority && url.scheme !== 'hdfs' && port) return [authority];
    const rpcName = configuration
      .names()
      .find((name) => name.startsWith('dfs.namenode.rpc-address') && configuration.get(name) === authority);
    const isUsual = port === undefined || RPC_PORTS.includes(port);
    const isDefault = authority === defaultAuthority(configuration);
    const configured = webAddress(rpcName?.slice('dfs.namenode.rpc-address'.length) ?? '').filter(
      (address) => rpcName || isDefault || (isUsual && hostAndPort(address)[0] === host),
    );
    if (configured.length > 0) return configured;
    return isUsual ? WEB_PORTS[protocol].map((usual) => `${host}:${usual}`) : [authority];
  };
  return addresses().map((address) => `${protocol}://${address}`);
}

export function localUser({ env }: Configuration): string {
  try {
    return env.HADOOP_USER_NAME || userInfo().username;
  } catch {
    // A container may run as a user who has no name.
    return 'quern';
  }
}

/** Without Kerberos, Hadoop takes the caller's word for who it is. */
export function hadoopUser({ url, configuration }: ClientContext): string {
  const named = percentDecode(url.credentials.split(':')[0]) || new URLSearchParams(url.query).get('user.name');
  return named || localUser(configuration);
}

/** The web interfaces know neither Kerberos nor SASL here, so TLS must stand in for the protection of those. */
function refuseUnsupported({ url, configuration }: ClientContext, origins: readonly string[]): void {
  const authentication = 'hadoop.security.authentication';
  const hasToken = /hdfs$/.test(url.scheme) && new URLSearchParams(url.query).has('delegation');
  if (!hasToken && !/^simple$/i.test(configuration.get(authentication) ?? 'simple')) {
    throw unsupportedSetting(authentication, 'add ?delegation=TOKEN to the URL');
  }
  if (configuration.env.HADOOP_PROXY_USER) {
    const hint = 'unset it, and name the user in HADOOP_USER_NAME or use a delegation token of theirs';
    throw new QuernError('UNSUPPORTED', 'HADOOP_PROXY_USER is a security setting that Quern cannot honour', { hint });
  }
  const isPlain = origins.some((origin) => origin.startsWith('http:'));
  refuseSettings(configuration, ['dfs.webhdfs.oauth2.enabled', ...(isPlain ? [] : ['hadoop.ssl.require.client.cert'])]);
  if (!isPlain) return;
  const protections = ['hadoop.rpc.protection', 'dfs.data.transfer.protection'].filter(
    (name) => !/authentication/i.test(configuration.get(name) ?? ''),
  );
  const advice = 'use TLS, with swebhdfs:// or dfs.http.policy=HTTPS_ONLY';
  refuseSettings(configuration, ['dfs.encrypt.data.transfer', ...protections], advice);
}

/** The NameNodes of one file system, of which one is active. */
export class NameNodes {
  private active = 0;

  private constructor(
    private readonly context: ClientContext,
    private readonly origins: readonly string[],
    private readonly agents: Agents,
  ) {}

  static async open(context: ClientContext): Promise<NameNodes> {
    const origins = nameNodeOrigins(context);
    refuseUnsupported(context, origins);
    return new NameNodes(context, origins, await proxyAgents(context.configuration));
  }

  send(url: URL, request: Request, attempt: Attempt): Promise<Response> {
    return send(url, request, this.agents, attempt);
  }

  /** Asks each in turn while they are down or on standby, which `request` tells by a transient failure. */
  async ask<Result>(attempt: Attempt, request: (origin: string) => Promise<Result>): Promise<Result> {
    const { origins, active: first } = this;
    for (let tried = 0; ; tried++) {
      const index = (first + tried) % origins.length;
      const moveOn = (): void => {
        if (this.active === index) this.active = (index + 1) % origins.length;
      };
      // One that hangs uses up the attempt, so the next must start with another.
      attempt.signal.addEventListener('abort', moveOn);
      try {
        return await request(origins[index]);
      } catch (error) {
        const isDown = isTransient(error) || (error as NodeJS.ErrnoException).code === 'ENOTFOUND';
        if (isDown) moveOn();
        if (!isDown || tried === origins.length - 1) throw error;
      } finally {
        attempt.signal.removeEventListener('abort', moveOn);
      }
    }
  }

  /** Sends the request to the DataNode that a NameNode's answer names. A gateway such as HttpFS names itself. */
  async follow(answer: Response, asked: URL, request: Request, attempt: Attempt): Promise<Response> {
    const place = redirectOf(answer, asked);
    if (!place) return answer;
    const servlet = FILE_SERVLET.exec(place.pathname)?.[0];
    // A NameNode leaves `+` and `%41` in a name as they are, and the DataNode would then open another file.
    if (servlet) place.pathname = asked.pathname.replace(FILE_SERVLET, servlet);
    // The NameNode's own host may serve the file that was asked for, and so may any server that is listed.
    if (!servlet || place.hostname !== asked.hostname) {
      await this.context.confinement?.check(servlet ? place.origin : place.href, 'read');
    }
    return this.send(place, request, attempt);
  }
}

export function kerberosFailure(): Failure {
  const hint = 'Kerberos is not supported: add ?delegation=TOKEN to the URL, or go through a gateway';
  return new Failure('refused', 'the server asks for Kerberos (HTTP 401)', hint);
}
