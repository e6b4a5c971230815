import { QuernError } from '../../../planner/errors.js';
import { appliedBytes, type Files, MAX_APPLIED_BYTES, packFiles } from './config-maps.js';
import { formatSize, type Resources } from './resources.js';
import type { Yaml } from './yaml.js';

/** Below the image's node_modules, so that a program there can import `quern`. */
export const JOB_FOLDER = '/opt/quern/job';
/** The user `node` of Node's images. */
const USER = 1000;

/** Its arguments are the folder of the parts, the folder to fill, and as JSON each file's path with its parts. */
const JOIN_PARTS = `const fs = require('node:fs'), { dirname, join } = require('node:path');
const [from, to, files] = process.argv.slice(1);
for (const [path, parts] of JSON.parse(files)) {
  fs.mkdirSync(dirname(join(to, path)), { recursive: true });
  fs.writeFileSync(join(to, path), Buffer.concat(parts.map((part) => fs.readFileSync(join(from, part)))));
}`;

export type MountedConfiguration = { readonly kind: 'hadoop' | 'hive' } & (
  | { readonly existing: string }
  | { readonly files: Files }
);

export type Variable = { readonly name: string } & (
  | { readonly value: string }
  | { readonly secret: string; readonly key: string; readonly optional?: boolean }
);

export interface Volume {
  readonly kind: 'claim' | 'secret';
  readonly name: string;
  readonly path: string;
  readonly readOnly: boolean;
}

export interface JobDescription {
  readonly name: string;
  readonly namespace?: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly image: string;
  readonly pullSecrets: readonly string[];
  readonly serviceAccount?: string;
  /** What follows `quern`. */
  readonly args: readonly string[];
  /** By their paths below JOB_FOLDER. */
  readonly files: Files;
  readonly configuration: readonly MountedConfiguration[];
  readonly variables: readonly Variable[];
  /** Each of their keys becomes a variable. */
  readonly secrets: readonly string[];
  readonly volumes: readonly Volume[];
  readonly resources: Resources;
  readonly tempBytes?: number;
  readonly retries: number;
  readonly deadlineSeconds?: number;
  readonly keepSeconds?: number;
}

interface Mount {
  readonly name: string;
  readonly path: string;
  readonly source: Readonly<Record<string, Yaml>>;
  readonly writable?: boolean;
  /** The objects that the manifest must also make. */
  readonly configMaps?: readonly Yaml[];
  /** The volume from which an init container fills this one, and the parts of each file in it. */
  readonly joined?: { readonly from: Mount; readonly parts: ReadonlyMap<string, readonly string[]> };
}

/** In `args` and `env`, Kubernetes replaces `$(NAME)` with a variable's value, and `$$` with `$`. */
function literally(text: string): string {
  return text.replace(/\$/g, () => '$$');
}

function metadata({ namespace, labels }: JobDescription, name?: string): Yaml {
  return { name, namespace: name && namespace, labels: { 'app.kubernetes.io/name': 'quern', ...labels } };
}

function filesMount(job: JobDescription, name: string, path: string, files: Files): Mount {
  const { configMaps, source, parts } = packFiles(files, `${job.name}-${name}`, (object) => metadata(job, object));
  if (!parts) return { name, path, source, configMaps };
  const from = { name: `${name}-parts`, path: `/opt/quern/${name}-parts`, source };
  return { name, path, source: { emptyDir: {} }, configMaps, joined: { from, parts } };
}

const configurationFolder = ({ kind }: MountedConfiguration): string => `/etc/${kind}/conf`;

function mountsOf(job: JobDescription): Mount[] {
  const emptyDir = { sizeLimit: job.tempBytes && formatSize(job.tempBytes) };
  const mounts: Mount[] = [{ name: 'temp', path: '/tmp', source: { emptyDir }, writable: true }];
  if (job.files.size > 0) mounts.push(filesMount(job, 'job', JOB_FOLDER, job.files));
  for (const configuration of job.configuration) {
    const [name, path] = [`${configuration.kind}-conf`, configurationFolder(configuration)];
    if ('files' in configuration) mounts.push(filesMount(job, name, path, configuration.files));
    else mounts.push({ name, path, source: { configMap: { name: configuration.existing } } });
  }
  for (const [index, { kind, name, path, readOnly }] of job.volumes.entries()) {
    if (mounts.some((mount) => mount.path === path)) {
      throw new QuernError('INVALID_OPTION', `two volumes would be mounted at ${path}`);
    }
    const source: Mount['source'] =
      kind === 'claim' ? { persistentVolumeClaim: { claimName: name, readOnly } } : { secret: { secretName: name } };
    mounts.push({ name: `${kind}-${index + 1}`, path, source, writable: !readOnly });
  }
  return mounts;
}

function environmentOf(job: JobDescription): Yaml[] {
  const folders = job.configuration.map((configuration) => ({
    name: `${configuration.kind.toUpperCase()}_CONF_DIR`,
    value: configurationFolder(configuration),
  }));
  const variables = new Map([...folders, ...job.variables].map((variable) => [variable.name, variable]));
  return [...variables.values()].map((variable) => {
    if ('value' in variable) return { name: variable.name, value: literally(variable.value) };
    const { name, secret, key, optional } = variable;
    return { name, valueFrom: { secretKeyRef: { name: secret, key, optional } } };
  });
}

function volumeMount({ name, path, writable }: Mount): Yaml {
  return { name, mountPath: path, readOnly: !writable };
}

/** Meets the `restricted` Pod Security Standard. */
function podSpec(job: JobDescription, mounts: readonly Mount[]): Yaml {
  const amounts = { cpu: String(job.resources.cpu), memory: formatSize(job.resources.memory) };
  const requests = { ...amounts, 'ephemeral-storage': job.tempBytes && formatSize(job.tempBytes) };
  const common = {
    resources: { requests, limits: amounts },
    terminationMessagePolicy: 'FallbackToLogsOnError',
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
  };
  const container = {
    name: 'quern',
    image: job.image,
    command: ['quern'],
    args: job.args.map(literally),
    env: environmentOf(job),
    envFrom: job.secrets.map((name) => ({ secretRef: { name } })),
    volumeMounts: mounts.map(volumeMount),
    ...common,
  };
  const initContainers = mounts.flatMap(({ joined, ...to }) => {
    if (!joined) return [];
    const args = [joined.from.path, to.path, JSON.stringify([...joined.parts])].map(literally);
    const volumeMounts = [joined.from, { ...to, writable: true }].map(volumeMount);
    return {
      name: `join-${to.name}`,
      image: job.image,
      command: ['node', '-e', JOIN_PARTS],
      args,
      volumeMounts,
      ...common,
    };
  });
  const volumes = mounts.flatMap((mount) => (mount.joined ? [mount, mount.joined.from] : mount));
  const identity = { runAsNonRoot: true, runAsUser: USER, runAsGroup: USER, fsGroup: USER };
  return {
    restartPolicy: 'Never',
    serviceAccountName: job.serviceAccount,
    automountServiceAccountToken: false,
    enableServiceLinks: false,
    imagePullSecrets: job.pullSecrets.map((name) => ({ name })),
    securityContext: { ...identity, fsGroupChangePolicy: 'OnRootMismatch', seccompProfile: { type: 'RuntimeDefault' } },
    initContainers,
    containers: [container],
    volumes: volumes.map(({ name, source }) => ({ name, ...source })),
  };
}

/** The ConfigMaps and then the Job, in the order in which to create them. */
export function jobObjects(job: JobDescription): Yaml[] {
  const mounts = mountsOf(job);
  const spec = {
    backoffLimit: job.retries,
    activeDeadlineSeconds: job.deadlineSeconds,
    ttlSecondsAfterFinished: job.keepSeconds,
    template: { metadata: metadata(job), spec: podSpec(job, mounts) },
  };
  const object = { apiVersion: 'batch/v1', kind: 'Job', metadata: metadata(job, job.name), spec };
  if (appliedBytes(object) > MAX_APPLIED_BYTES) {
    throw new QuernError(
      'LIMIT_EXCEEDED',
      "the Job's arguments, variables and file names exceed kubectl apply's limit of 256 KB",
      {
        hint: 'put long values in files, and copy those with --include',
      },
    );
  }
  return [...mounts.flatMap(({ configMaps = [] }) => configMaps), object];
}
