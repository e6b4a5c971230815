import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { crc32 } from 'node:zlib';
import { beforeAll, expect, it } from 'vitest';
import { AWKWARD_TEXTS, manifest, siteXml } from '../../kubernetes/manifests.js';
import { folderWith } from '../../session/harness.js';
import { startKubernetes } from '../servers/kubernetes.js';

let kubectl: Awaited<ReturnType<typeof startKubernetes>>;

beforeAll(async () => {
  kubectl = await startKubernetes();
  const security = ['enforce', 'warn'].map((mode) => `pod-security.kubernetes.io/${mode}=restricted`);
  for (const args of [
    ['create', 'namespace', 'jobs'],
    ['label', 'namespace', 'jobs', ...security],
    ['create', 'serviceaccount', 'reader', '-n', 'jobs'],
  ]) {
    expect(kubectl(args).stderr).toBe('');
  }
});

const apply = (yaml: string) =>
  kubectl(['apply', '--validate=strict', '--warnings-as-errors', '-o', 'json', '-f', '-'], yaml);

/** The objects as the server stored them. */
function submit(args: string[], options = {}) {
  const printed = manifest(['--namespace', 'jobs', ...args], options);
  expect(printed.status, printed.stderr).toBe(0);
  const { stdout, stderr } = apply(printed.stdout);
  expect(stderr).toBe('');
  const stored = JSON.parse(stdout);
  const objects = stored.items ?? [stored];
  const job = objects.at(-1);
  const pod = job.spec.template.spec;
  return { objects, job, pod, container: pod.containers[0] };
}

/** What the kubelet does to `args` and `env`, as the API's reference describes it. No kubelet runs here. */
function expand(text = '') {
  return text.replace(/\$\$|\$\(([^)]*)\)/g, (_, name) => (name === undefined ? '$' : `<the value of ${name}>`));
}

/** Lays out the pod's ConfigMaps in a folder, and runs its command with its paths moved there. */
function runAsPod({ objects, pod, container }) {
  const { initContainers = [] } = pod;
  const mounts = [container, ...initContainers].flatMap(({ volumeMounts }) => volumeMounts);
  const files = mounts.flatMap(({ name, mountPath }) => {
    const volume = pod.volumes.find((each) => each.name === name);
    return (volume.projected?.sources ?? [volume]).flatMap(({ configMap }) => {
      const { data, binaryData } = objects.find(({ metadata }) => metadata.name === configMap?.name) ?? {};
      return (configMap?.items ?? []).map(({ key, path }) => [
        join(mountPath, path),
        data?.[key] ?? Buffer.from(binaryData[key], 'base64'),
      ]);
    });
  });
  const root = folderWith(Object.fromEntries(files));
  const installed = join(root, 'opt/quern/node_modules/quern');
  mkdirSync(dirname(installed), { recursive: true });
  symlinkSync(resolve('.'), installed);
  const moved = (text) => expand(text).replace(/^(?=\/opt\/quern\/|\/etc\/)/, root);
  for (const { command, args } of initContainers) {
    expect(command[0]).toBe('node');
    execFileSync(process.execPath, [...command.slice(1), ...args].map(moved));
  }
  const env = Object.fromEntries((container.env ?? []).map(({ name, value }) => [name, moved(value)]));
  const args = [join(installed, 'dist/cli.cjs'), ...container.args.map(moved)];
  const { stdout, stderr } = spawnSync(process.execPath, args, { env, encoding: 'utf8' });
  expect(stderr).toBe('');
  return stdout;
}

it('accepts a Job with every option, and its pod under the restricted standard', () => {
  const cwd = folderWith({
    'report.sql': 'SELECT count(*) FROM t',
    'conf/core-site.xml': siteXml({ 'fs.defaultFS': 'hdfs://nn:8020', 'fs.s3a.secret.key': 'hidden' }),
    'conf/hive-site.xml': siteXml({ 'hive.metastore.uris': 'thrift://hms:9083' }),
    'lookup/ré sumé.bin': Uint8Array.of(0xff, 0, 1),
  });
  const flags = `--name report --label example.com/team=007 --cpu 1500m --memory 2Gi --temp-size 20Gi --secret aws
    --secret-env TOKEN=spark:token --secret-volume certificates:/certificates --env REGION=no --volume lake:/data
    --volume archive:/archive:ro --hadoop-conf conf --service-account reader --image-pull-secret registry --retries 2
    --deadline 2h --keep 30m`.split(/\s+/);
  const command = ['query', '-freport.sql', '--table=t=/archive/t', '-o', '/data/out.parquet'];
  const { objects, job, pod, container } = submit([...flags, '--include', 'lookup/ré sumé.bin', '--', ...command], {
    cwd,
  });

  const names = ['report-job', 'report-hadoop-conf', 'report-hive-conf', 'report'];
  expect(objects.map(({ metadata }) => metadata.name)).toEqual(names);
  expect(JSON.stringify(objects)).not.toContain('hidden');
  expect(Object.values(objects[0].binaryData)).toEqual(['/wAB']);
  expect(job.spec).toMatchObject({ backoffLimit: 2, activeDeadlineSeconds: 7200, ttlSecondsAfterFinished: 1800 });
  expect(container.resources.limits).toEqual({ cpu: '1500m', memory: '2Gi' });
  expect(container.args.join(' ')).toBe(
    'query --file /opt/quern/job/query.sql --memory-limit 1536MB --threads 2 --table t=/archive/t --output /data/out.parquet',
  );
  expect(container.env).toEqual([
    { name: 'HADOOP_CONF_DIR', value: '/etc/hadoop/conf' },
    { name: 'HIVE_CONF_DIR', value: '/etc/hive/conf' },
    {
      name: 'QUERN_SECRET_1',
      valueFrom: { secretKeyRef: { name: 'quern-config', key: 'fs.s3a.secret.key', optional: true } },
    },
    { name: 'REGION', value: 'no' },
    { name: 'TOKEN', valueFrom: { secretKeyRef: { name: 'spark', key: 'token' } } },
  ]);
  const asPod = { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'report', namespace: 'jobs' }, spec: pod };
  expect(apply(JSON.stringify(asPod)).stderr).toBe('');
});

it('mounts existing ConfigMaps by name', () => {
  const property = 'kubernetes.hadoop.conf.config-map.name=hadoop';
  const { objects, pod } = submit(['--config', property, '--hive-config-map', 'hive', '--', 'tpch', 'run']);
  expect(objects).toHaveLength(1);
  expect(pod.volumes.flatMap(({ configMap }) => configMap?.name ?? [])).toEqual(['hadoop', 'hive']);
});

it('keeps text as text, in arguments, variables and files', () => {
  const files = Object.fromEntries(AWKWARD_TEXTS.map((text, index) => [`t${index}`, text]));
  const flags = Object.entries(files).flatMap(([name, text]) => ['--env', `${name}=${text}`, '--include', name]);
  const parameters = Object.entries(files).flatMap(([name, text]) => ['--param', `${name}=${text}`]);
  const columns = Object.keys(files).map((name) => `:${name} AS ${name}`);
  const query = `-- $(t0)\nSELECT ${columns.join(',\n')}, $$$(t1)$$ AS quoted\n`;
  const stored = submit([...flags, '--', 'query', '--format', 'json', ...parameters, query], {
    cwd: folderWith(files),
  });

  expect(stored.objects[0].data).toEqual(files);
  expect(stored.container.env.map(({ value }) => expand(value))).toEqual(AWKWARD_TEXTS);
  expect(JSON.parse(runAsPod(stored))).toEqual([{ ...files, quoted: '$(t1)' }]);
});

it('ships SQL from standard input', () => {
  const stored = submit(['--', 'query', '--tpch', '0.01'], { input: 'SELECT count(*) AS n\nFROM orders;\n' });
  expect(runAsPod(stored)).toBe('n\n15000\n');
});

it('ships a program with its modules and arguments', () => {
  const cwd = folderWith({
    'package.json': '{ "type": "module" }',
    'jobs/sum.js': `import { QuernError } from 'quern';
      import { double } from './lib/double.js';
      export default async (env, args) => {
        console.log(JSON.stringify([QuernError.name, args, await env.fromElements(1, 2).map(double).collect()]));
      };`,
    'jobs/lib/double.js': 'export const double = (value) => value * 2;',
  });
  const own = ['--threads', '$(HOME)', 'jobs/sum.js'];
  const stored = submit(['--include', 'jobs/lib/double.js', '--', 'run', 'jobs/sum.js', '--', ...own], { cwd });
  expect(JSON.parse(runAsPod(stored))).toEqual(['QuernError', own, [2, 4]]);
});

const CHECKSUMS = `import { readFileSync } from 'node:fs';
  import { crc32 } from 'node:zlib';
  export default (env, names) => console.log(names.map((name) => crc32(readFileSync(new URL(name, import.meta.url)))).join());`;

it.each([
  ['many that fit one by one', { a: 'a'.repeat(200_000), 'sub/b': 'b'.repeat(200_000), c: '<'.repeat(40_000) }, 0],
  ['a large one', { 'sub/$(a)': 'é😀'.repeat(100_001), b: Buffer.alloc(200_000, 0xfe), empty: '' }, 1],
  ['one that grows as JSON', { a: '<&>\n'.repeat(20_000) }, 1],
])("ships files beyond kubectl apply's limit: %s", (_, files, initCount) => {
  const names = Object.keys(files);
  const flags = names.flatMap((name) => ['--include', name]);
  const stored = submit([...flags, '--', 'run', 'job.mjs', ...names], {
    cwd: folderWith({ ...files, 'job.mjs': CHECKSUMS }),
  });
  expect(stored.pod.initContainers ?? []).toHaveLength(initCount);
  expect(runAsPod(stored)).toBe(`${Object.values(files).map((contents) => crc32(contents))}\n`);
});

it('ships long SQL from the command line, and a large site file', () => {
  const cwd = folderWith({ 'conf/core-site.xml': siteXml({ filler: 'x'.repeat(300_000) }) });
  const stored = submit(['--hadoop-conf', 'conf', '--', 'query', `SELECT length('${'<'.repeat(100_000)}') AS n`], {
    cwd,
  });
  expect(stored.pod.initContainers).toHaveLength(2);
  expect(runAsPod(stored)).toBe('n\n100000\n');
});

it('refuses a Job that kubectl apply would refuse', () => {
  const { status, stderr } = manifest(['--env', `MARKS=${'<'.repeat(50_000)}`, '--', 'query', 'SELECT 1']);
  expect([status, stderr]).toEqual([1, expect.stringContaining('limit of 256 KB')]);
});

it.each([
  ['an unknown field', 'backoffLimit:', 'backofLimit:', 'unknown field "spec.backofLimit"'],
  ['a wrong value', 'restartPolicy: Never', 'restartPolicy: Always', 'restartPolicy'],
  ['a pod that may be root', 'runAsNonRoot: true', 'runAsNonRoot: false', 'PodSecurity'],
])('refuses %s', (_, right, wrong, message) => {
  const { stdout } = manifest(['--namespace', 'jobs', '--', 'query', 'SELECT 1']);
  const { status, stderr } = apply(stdout.replace(right, wrong));
  expect(status).toBe(1);
  expect(stderr).toContain(message);
});
