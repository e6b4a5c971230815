import { type ClientRequest, Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import debug from 'debug';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import type { Protocol, ProxyServer } from './proxy.js';

// Under DEBUG=*, the agents would print each request with its credentials. Only they use this bundled copy of the logger.
debug.log = () => undefined;

/** The method by which Node hands a request to an agent. Its type declarations leave it out. */
interface RequestTaker {
  addRequest(request: ClientRequest, options: { host: string; port: number | string; secureEndpoint?: boolean }): void;
}

function agentThrough({ url, credentials }: ProxyServer, protocol: Protocol): HttpAgent {
  const headers = credentials ? { 'Proxy-Authorization': `Basic ${Buffer.from(credentials).toString('base64')}` } : {};
  const options = { keepAlive: true, headers };
  return protocol === 'https' ? new HttpsProxyAgent(url, options) : new HttpProxyAgent(url, options);
}

/** Chooses the way for each request, since a redirect or an SDK may go to another host than the URL names. */
export function routingAgent(
  protocol: Protocol,
  choose: (host: string, port: number) => ProxyServer | undefined,
): HttpAgent {
  const agent = new (protocol === 'https' ? HttpsAgent : HttpAgent)({ keepAlive: true }) as HttpAgent & RequestTaker;
  const sendDirectly = agent.addRequest.bind(agent);
  let proxied: RequestTaker | undefined;
  agent.addRequest = (request, options) => {
    const proxy = choose(options.host, Number(options.port));
    if (!proxy) return sendDirectly(request, options);
    // A protocol has one proxy.
    proxied ??= agentThrough(proxy, protocol) as HttpAgent & RequestTaker;
    proxied.addRequest(request, { ...options, secureEndpoint: protocol === 'https' });
  };
  return agent;
}
