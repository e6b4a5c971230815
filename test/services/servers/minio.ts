import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { condaPackage, runProgram } from '../../support/programs.js';
import { freePorts, serverFolder, startServer } from '../../support/servers.js';

/** Gives the certificate's path. */
async function certifyLoopback(folder: string) {
  const key = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout private.key';
  const names = '-subj /CN=localhost -addext subjectAltName=IP:127.0.0.1,DNS:localhost';
  await runProgram('openssl', `req -x509 ${key} ${names} -out public.crt`.split(' '), folder);
  return join(folder, 'public.crt');
}

/**
 * S3 with one empty bucket, `data`. `config` is the session option that reaches it. A secure one speaks TLS, with
 * `certificate`, and has the KMS key `tests`.
 */
export async function startMinio({ isSecure = false } = {}) {
  const [port] = await freePorts(1);
  const endpoint = `${isSecure ? 'https' : 'http'}://127.0.0.1:${port}`;
  const credentials = { accessKeyId: 'quern-tests', secretAccessKey: 'right/secret+key' };
  const certificates = serverFolder('certs');
  const certificate = isSecure ? await certifyLoopback(certificates) : undefined;
  const requestHandler = certificate && { httpsAgent: { ca: readFileSync(certificate) } };
  const client = new S3Client({ endpoint, credentials, region: 'us-east-1', forcePathStyle: true, requestHandler });
  await startServer({
    command: join(await condaPackage('minio-server'), 'bin/minio'),
    args: ['server', '--address', `127.0.0.1:${port}`, '--certs-dir', certificates, serverFolder('minio')],
    env: {
      MINIO_ROOT_USER: credentials.accessKeyId,
      MINIO_ROOT_PASSWORD: credentials.secretAccessKey,
      ...(isSecure && { MINIO_KMS_SECRET_KEY: `tests:${Buffer.alloc(32, 1).toString('base64')}` }),
      MINIO_UPDATE: 'off',
      MINIO_BROWSER: 'off',
      MINIO_CALLHOME_ENABLE: 'off',
    },
    ready: () => client.send(new CreateBucketCommand({ Bucket: 'data' })).then(() => true),
  });
  const config = {
    'fs.s3a.endpoint': endpoint,
    'fs.s3a.access.key': credentials.accessKeyId,
    'fs.s3a.secret.key': credentials.secretAccessKey,
  };
  return { port, endpoint, client, config, certificate, ...credentials };
}
