import { spawnSync } from 'node:child_process';
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { condaPackage } from '../../support/programs.js';
import { freePorts, serverFolder, startServer } from '../../support/servers.js';

const binary = async (spec: string, name: string) => join(await condaPackage(spec), 'bin', name);

/** An API server with its etcd, and no nodes. Gives a function that runs kubectl against it. */
export async function startKubernetes() {
  const folder = serverFolder('kubernetes');
  const [client, peer, api] = await freePorts(3);
  const [clientUrl, peerUrl] = [client, peer].map((port) => `http://127.0.0.1:${port}`);
  const asFlags = (settings) => Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
  await startServer({
    command: await binary('etcd', 'etcd'),
    args: asFlags({
      'data-dir': join(folder, 'etcd'),
      'listen-client-urls': clientUrl,
      'advertise-client-urls': clientUrl,
      'listen-peer-urls': peerUrl,
      'initial-advertise-peer-urls': peerUrl,
      'initial-cluster': `default=${peerUrl}`,
    }),
    ready: client,
  });

  const token = randomUUID();
  const [tokens, key, kubeconfig] = ['tokens.csv', 'key.pem', 'kubeconfig'].map((name) => join(folder, name));
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  writeFileSync(key, privateKey.export({ type: 'pkcs1', format: 'pem' }));
  writeFileSync(tokens, `${token},tester,1,system:masters\n`);
  writeFileSync(kubeconfig, '');
  const connection = asFlags({
    kubeconfig,
    token,
    server: `https://127.0.0.1:${api}`,
    'certificate-authority': join(folder, 'apiserver.crt'),
    'cache-dir': join(folder, 'cache'),
  });
  const command = await binary('kubernetes-client', 'kubectl');
  const kubectl = (args: string[], input?: string) =>
    spawnSync(command, [...connection, ...args], { input, encoding: 'utf8', maxBuffer: 2 ** 26 });

  await startServer({
    command: await binary('kubernetes-server', 'kube-apiserver'),
    args: asFlags({
      'etcd-servers': clientUrl,
      'bind-address': '127.0.0.1',
      'advertise-address': '127.0.0.1',
      'secure-port': api,
      'endpoint-reconciler-type': 'none',
      'service-cluster-ip-range': '10.0.0.0/24',
      'cert-dir': folder,
      'token-auth-file': tokens,
      'service-account-issuer': 'https://127.0.0.1',
      'service-account-key-file': key,
      'service-account-signing-key-file': key,
    }),
    ready: async () => kubectl(['get', '--raw', '/readyz', '--request-timeout=5s']).stdout === 'ok',
  });
  return kubectl;
}
