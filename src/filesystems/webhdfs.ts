import { posix } from 'node:path';
import { QuernError } from '../../planner/errors.js';
import { joinFiles } from './hadoop/joining.js';
import { hadoopUser, kerberosFailure, NameNodes } from './hadoop/name-nodes.js';
import { permissions } from './hadoop/permissions.js';
import { Renamer } from './hadoop/renaming.js';
import { type Attempt, type Client, type ClientContext, childPath, FOLDER, type Status } from './remote/client.js';
import { Failure, isTransient, unlessMissing, unranged } from './remote/failure.js';
import { encodePath, type Request, type Response, responseFailure, textOf } from './remote/http.js';

interface FileStatus {
  readonly pathSuffix: string;
  readonly type: string;
  readonly length: number;
  readonly modificationTime: number;
  readonly fileId?: number;
}

interface Answer {
  readonly boolean?: boolean;
  readonly FileStatus?: FileStatus;
  readonly FileStatuses?: { readonly FileStatus: readonly FileStatus[] };
  readonly RemoteException?: { readonly exception: string; readonly message: string };
}

interface Operation {
  readonly method?: string;
  readonly path: string;
  readonly parameters: Readonly<Record<string, string>>;
  readonly body?: Request['body'];
}

const USUAL_BLOCK_BYTES = 128 * 1024 ** 2;
const UMASK = 'fs.permissions.umask-mode';

function statusOf({ type, length, modificationTime, fileId }: FileStatus): Status {
  return type === 'DIRECTORY'
    ? FOLDER
    : { kind: 'file', size: length, version: `${fileId}:${length}:${modificationTime}` };
}

function parseAnswer(text: string): Answer {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

async function failureOf(response: Response, attempt: Attempt): Promise<Failure> {
  const { exception = '', message = response.statusMessage ?? '' } =
    parseAnswer(await textOf(response, attempt)).RemoteException ?? {};
  if (/^Negotiate/i.test(response.headers['www-authenticate'] ?? '')) return kerberosFailure();
  if (/^(?:Standby|Retriable|SafeMode)Exception$/.test(exception))
    return new Failure('transient', message.split('\n')[0]);
  if (response.statusCode === 404 && exception !== 'FileNotFoundException') return notWebHdfs();
  if (response.statusCode === 403 && !/AccessControl|Security|Token/.test(exception)) {
    return new Failure(
      /Connect|Socket|EOF|BlockMissing/.test(exception) ? 'transient' : 'refused',
      message.split('\n')[0],
    );
  }
  return responseFailure(response, message, 'HADOOP_USER_NAME sets the user');
}

function notWebHdfs(): Failure {
  const hint = "name the NameNode's web port, or give the folder of hdfs-site.xml as hadoopConf (--hadoop-conf)";
  return new Failure('refused', 'the server does not speak WebHDFS', hint);
}

/** Hadoop's client applies the umask. A server that is sent no permission makes a file readable by all. */
function permissionOf({ configuration }: ClientContext, fullMode: number): { permission?: string } {
  const umask = configuration.get(UMASK);
  if (umask === undefined) return {};
  if (!/^0?[0-7]{1,3}$/.test(umask)) throw new QuernError('INVALID_OPTION', `${UMASK} must be in octal, as 027 is`);
  return { permission: (fullMode & ~Number.parseInt(umask, 8)).toString(8) };
}

/** `hdfs://`, `webhdfs://` and `swebhdfs://`. */
export async function connect(context: ClientContext): Promise<Client> {
  const nameNodes = await NameNodes.open(context);
  const delegation = new URLSearchParams(context.url.query).get('delegation') ?? undefined;
  const identity = delegation ? { delegation } : { 'user.name': hadoopUser(context) };
  const checked = async (response: Response, attempt: Attempt): Promise<Response> => {
    if (response.statusCode >= 400) throw await failureOf(response, attempt);
    return response;
  };

  const request = async ({ method, path, parameters, body }: Operation, attempt: Attempt): Promise<Response> => {
    const query = Object.entries({ ...parameters, ...identity }).map(
      ([name, value]) => `${name}=${encodeURIComponent(value)}`,
    );
    const [url, answer] = await nameNodes.ask(attempt, async (origin) => {
      const url = new URL(`${origin}/webhdfs/v1${encodePath(path)}?${query.join('&')}`);
      return [url, await checked(await nameNodes.send(url, { method }, attempt), attempt)] as const;
    });
    const headers = body && { 'content-type': 'application/octet-stream' };
    return checked(await nameNodes.follow(answer, url, { method, headers, body }, attempt), attempt);
  };
  const ask = async (operation: Operation, attempt: Attempt): Promise<Answer> =>
    parseAnswer(await textOf(await request(operation, attempt), attempt));

  /** Some DataNodes decode a path twice, so one with a `%` is named to them by its number. */
  const unmistakable = async (path: string, attempt: Attempt): Promise<string> => {
    if (!path.includes('%')) return path;
    const { FileStatus } = await ask({ path, parameters: { op: 'GETFILESTATUS' } }, attempt);
    return FileStatus?.fileId ? `/.reserved/.inodes/${FileStatus.fileId}` : path;
  };

  const stat: Client['stat'] = async (path, attempt) => {
    const answer = await ask({ path, parameters: { op: 'GETFILESTATUS' } }, attempt).catch(unlessMissing);
    if (answer && !answer.FileStatus) throw notWebHdfs();
    return answer?.FileStatus && statusOf(answer.FileStatus);
  };

  const download: Client['download'] = async function* (path, file, { start, end }, attempt) {
    // The last range is left open, to show whether the file is longer than its status says.
    const isLast = end >= file.size;
    const parameters = { op: 'OPEN', offset: String(start), ...(!isLast && { length: String(end - start) }) };
    let count = 0;
    for await (const chunk of await request({ path: await unmistakable(path, attempt), parameters }, attempt)) {
      attempt.progress();
      count += chunk.length;
      if (!isLast && count > end - start) throw unranged();
      yield chunk;
    }
  };

  const put = async (path: string, body: Request['body'], attempt: Attempt): Promise<void> => {
    const inFolder = childPath(await unmistakable(posix.dirname(path), attempt), posix.basename(path));
    const parameters = { op: 'CREATE', overwrite: 'true', ...permissionOf(context, 0o666) };
    await ask({ method: 'PUT', path: inFolder, parameters, body }, attempt);
  };

  const remover =
    (recursive: boolean) =>
    async (path: string, attempt: Attempt): Promise<void> => {
      await ask({ method: 'DELETE', path, parameters: { op: 'DELETE', recursive: String(recursive) } }, attempt);
    };
  const remove = remover(true);

  const renamer = new Renamer({
    stat,
    removeOne: remover(false),
    async rename(path, destination, attempt) {
      const parameters = { op: 'RENAME', destination, renameoptions: 'OVERWRITE' };
      return (await ask({ method: 'PUT', path, parameters }, attempt)).boolean;
    },
  });
  const rename = renamer.rename.bind(renamer);

  const concat = (path: string, sources: readonly string[], attempt: Attempt): Promise<Answer> =>
    ask({ method: 'POST', path, parameters: { op: 'CONCAT', sources: sources.join(',') } }, attempt);

  return {
    concurrency: 12,
    checksVersion: false,
    secrets: [delegation],
    stat,
    async list(path, attempt) {
      const { FileStatuses } = await ask({ path, parameters: { op: 'LISTSTATUS' } }, attempt);
      if (!FileStatuses) throw notWebHdfs();
      return FileStatuses.FileStatus.map((status) => ({
        ...statusOf(status),
        name: status.pathSuffix,
        ...(status.type === 'FILE' && { modifiedAt: status.modificationTime }),
      }));
    },
    download,
    writes: {
      kind: 'tree',
      ...permissions(ask),
      async removeEmptyFolder(path, attempt) {
        await ask({ method: 'DELETE', path, parameters: { op: 'DELETE', recursive: 'false' } }, attempt).catch(
          (error: unknown) => (isTransient(error) ? Promise.reject(error) : undefined),
        );
      },
      joining: {
        // The parts to join are named in a list with commas.
        partBytes: (path) =>
          path.includes(',') ? Infinity : (context.configuration.bytes('dfs.blocksize') ?? USUAL_BLOCK_BYTES),
        join: (first, others, attempt) =>
          joinFiles({ stat, download, put, concat, rename, remove }, first, others, attempt),
      },
      put,
      async makeFolder(path, attempt) {
        await ask({ method: 'PUT', path, parameters: { op: 'MKDIRS', ...permissionOf(context, 0o777) } }, attempt);
      },
      rename,
      renameIfAbsent: async (path, destination, attempt) =>
        (await ask({ method: 'PUT', path, parameters: { op: 'RENAME', destination } }, attempt)).boolean === true,
      remove,
    },
  };
}
