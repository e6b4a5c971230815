import type { Agent } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { QuernError } from '../../../planner/errors.js';
import { percentDecode } from '../../contracts/urls.js';
import type { Configuration } from '../hadoop/configuration.js';

export interface ProxyServer {
  /** Without credentials. */
  readonly url: URL;
  /** `user:password`, or empty. */
  readonly credentials: string;
}

export type Protocol = 'http' | 'https';

/** For each protocol, an agent that knows the proxies. There is none where no proxy is set. */
export type Agents = Readonly<Partial<Record<Protocol, Agent>>>;

type Environment = Configuration['env'];

/** `setting` is what an error names, since the address may hold a password. */
export function parseProxy(address: string, setting: string, user?: string, password?: string): ProxyServer {
  const text = address.includes('://') ? address : `http://${address}`;
  if (!/^https?:/i.test(text) || !URL.canParse(text)) {
    throw new QuernError('INVALID_OPTION', `${setting} must name an HTTP or HTTPS proxy, as in http://proxy:3128`);
  }
  if ((user === undefined) !== (password === undefined)) {
    throw new QuernError('INVALID_OPTION', `the proxy of ${setting} needs both a username and a password, or neither`);
  }
  const url = new URL(text);
  const written = url.username && `${percentDecode(url.username)}:${percentDecode(url.password)}`;
  return { url: new URL(url.origin), credentials: user === undefined ? written : `${user}:${password}` };
}

function isInNetwork(host: string, address: string, bits: number): boolean {
  const [family, mostBits] = isIP(address) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  if (isIP(host) !== isIP(address)) return false;
  const network = new BlockList();
  network.addSubnet(address, Math.min(bits, mostBits), family);
  return network.check(host, family);
}

/** An item of NO_PROXY is `*`, a domain with its subdomains, an address or a network, and may end in a port. */
function exempts(item: string, host: string, port: number): boolean {
  const [, place, onlyPort] = /^([^:]+|\[.*\]):(\d+)$/.exec(item) ?? [item, item];
  if (onlyPort && Number(onlyPort) !== port) return false;
  const [name, bits] = place.replace(/^\*?\.|[[\]]/g, '').split('/');
  if (isIP(name)) return isInNetwork(host, name, /^\d+$/.test(bits) ? Number(bits) : Infinity);
  return name === '*' || host === name || (!isIP(host) && host.endsWith(`.${name}`));
}

/** The first of these variables that is set, in lower case or else in upper case. */
function variableIn(env: Environment, ...names: string[]): string | undefined {
  return names.flatMap((name) => [name, name.toUpperCase()]).find((name) => env[name]);
}

/** The proxy that the environment gives for a server. */
export function proxyFor(env: Environment, protocol: Protocol, host: string, port: number): ProxyServer | undefined {
  const exempted = (env.no_proxy || env.NO_PROXY || '').toLowerCase().match(/[^\s,]+/g) ?? [];
  const variable = variableIn(env, `${protocol}_proxy`, 'all_proxy');
  if (!variable || exempted.some((item) => exempts(item, host.toLowerCase(), port))) return undefined;
  return parseProxy(env[variable] as string, variable);
}

/** `configured` is a store's own proxy, which all its requests take. */
export async function proxyAgents(configuration: Configuration, configured?: ProxyServer): Promise<Agents> {
  const hasProxy = (env: Environment): boolean => !!variableIn(env, 'http_proxy', 'https_proxy', 'all_proxy');
  // A task's machine knows its own network better than the program that sent the task does.
  const env = [process.env, configuration.env].find(hasProxy);
  if (!configured && !env) return {};
  const { routingAgent } = await import('./routing-agent.js');
  const agentFor = (protocol: Protocol): Agent =>
    routingAgent(protocol, (host, port) => configured ?? proxyFor(env ?? {}, protocol, host, port));
  return { http: agentFor('http'), https: agentFor('https') };
}
