import { posix } from 'node:path';
import { PassThrough } from 'node:stream';
import type { FileInfo, Client as FtpSession } from 'basic-ftp';
import { QuernError } from '../../planner/errors.js';
import { percentDecode } from '../contracts/urls.js';
import { KEY_STORE, refuseSettings } from './hadoop/unsupported.js';
import {
  type Attempt,
  type Client,
  type ClientContext,
  childPath,
  FOLDER,
  type Listed,
  type Status,
} from './remote/client.js';
import { changed, Failure } from './remote/failure.js';
import { loadOptional } from './remote/optional-package.js';

const IDLE_MILLISECONDS = 3000;
/** The answer to a path that is missing, is of the other kind, or is forbidden. */
const UNAVAILABLE = 550;
const NOT_LOGGED_IN = 530;
/** The lines of a listing that name nothing in the folder: a total, the folder itself, and its parent. */
const NOT_AN_ENTRY = /^(?:total\b|\s*$|(?:\S*;)?type=[cp]dir;)| \.\.?$/i;
/** Hadoop has no such setting for FTP, so one that somebody wrote is honoured by nothing here. */
const SECURITY_SETTINGS = /^fs\.ftps?\.(?!user\.|password\.).*(?:ssl|tls|secur|encrypt|proxy|credential)/i;

function replyCode(error: unknown): number | undefined {
  const { code } = error as { code?: unknown };
  return typeof code === 'number' ? code : undefined;
}

function unlessUnavailable(error: unknown): undefined {
  if (replyCode(error) === UNAVAILABLE) return undefined;
  throw error;
}

function failureOf(error: unknown): unknown {
  const { message, code } = error as NodeJS.ErrnoException;
  const reply = replyCode(error);
  if (reply === NOT_LOGGED_IN) {
    return new Failure(
      'refused',
      `access was denied: ${message}`,
      'the user and password go in the URL, or in fs.ftp.user.HOST and fs.ftp.password.HOST',
    );
  }
  if (reply !== undefined) return new Failure(reply < 500 ? 'transient' : 'refused', message);
  return code === undefined && /FIN packet|closed|Premature|data connection/i.test(message)
    ? new Failure('transient', message)
    : error;
}

/** Some servers take a listing's argument for a pattern, so the folder is entered first. */
async function entriesOf(session: FtpSession, folder: string): Promise<FileInfo[]> {
  await session.cd(folder);
  return (await session.list()).filter(({ name }) => name !== '.' && name !== '..');
}

/** The library passes over the lines that it does not understand. */
function checkedListing(text: string, entries: FileInfo[]): FileInfo[] {
  // A link's target may be listed as well, under its path.
  const lines = text.split(/\r?\n/).filter((line) => !NOT_AN_ENTRY.test(line) && !/^\S*; .*\//.test(line));
  if (entries.length >= lines.length && !entries.some(({ name }) => name.includes('/'))) return entries;
  throw new Failure('refused', "the server's listing has a line that is not understood");
}

/** Undefined if the server refuses SIZE, as some do for large files, for forbidden ones, or for all. */
function exactSize(session: FtpSession, path: string): Promise<number | undefined> {
  return session.size(path).catch((error: unknown) => {
    const code = replyCode(error) ?? 0;
    if (code >= 500 && code !== NOT_LOGGED_IN) return undefined;
    throw error;
  });
}

async function entryOf(session: FtpSession, path: string): Promise<FileInfo | undefined> {
  const entries = await entriesOf(session, posix.dirname(path)).catch(unlessUnavailable);
  return entries?.find(({ name }) => name === posix.basename(path));
}

async function listedSize(session: FtpSession, path: string): Promise<number | undefined> {
  // Where it exists, this says that a path is missing without a transfer.
  if ((await session.sendIgnoringError(`MLST ${path}`)).code === UNAVAILABLE) return undefined;
  return (await entryOf(session, path))?.size;
}

/** `listed` is the path's entry in its folder's listing, where that is at hand. */
async function statusOf(session: FtpSession, path: string, listed?: FileInfo): Promise<Status | undefined> {
  if (listed?.isDirectory || (await session.cd(path).catch(unlessUnavailable))) return FOLDER;
  const size = (await exactSize(session, path)) ?? listed?.size ?? (await listedSize(session, path));
  if (size === undefined) return undefined;
  return { kind: 'file', size, version: `${size}:${(await session.sendIgnoringError(`MDTM ${path}`)).message}` };
}

/** The version that a listing would give, which even a link to nothing has. */
async function listedVersion(session: FtpSession, path: string): Promise<string | undefined> {
  return (await statusOf(session, path, await entryOf(session, path)))?.version;
}

async function removeTree(session: FtpSession, path: string, attempt: Attempt): Promise<void> {
  attempt.progress();
  // Deleting comes first, so that a symbolic link is removed and not followed.
  if ((await session.sendIgnoringError(`DELE ${path}`)).code < 400) return;
  const entries = await entriesOf(session, path).catch(unlessUnavailable);
  if (!entries) return;
  for (const { name, isSymbolicLink } of entries) {
    if (isSymbolicLink) await session.remove(childPath(path, name));
    else await removeTree(session, childPath(path, name), attempt);
  }
  await session.cd(posix.dirname(path));
  await session.removeEmptyDir(path);
}

async function makeFolder(session: FtpSession, path: string): Promise<void> {
  if (path === '/' || (await session.cd(path).catch(unlessUnavailable))) return;
  await makeFolder(session, posix.dirname(path));
  // Another writer may have made it meanwhile.
  await session.send(`MKD ${path}`).catch((error: unknown) => session.cd(path).catch(() => Promise.reject(error)));
}

/** `ftp://`, and `ftps://`, which is the same after AUTH TLS. Paths start at the server's root. */
export async function connect({ url, configuration }: ClientContext): Promise<Client> {
  const library = await loadOptional('basic-ftp', `${url.scheme}://`, () => import('basic-ftp'));
  if (!URL.canParse(`ftp://${url.authority}`))
    throw new QuernError('INVALID_OPTION', `the ${url.scheme}:// URL names no host`);
  const { hostname, port } = new URL(`ftp://${url.authority}`);
  const [, named, given] = /^([^:]*)(?::(.*))?$/s.exec(url.credentials) as RegExpExecArray;
  const password = given === undefined ? configuration.get(`fs.ftp.password.${hostname}`) : percentDecode(given);
  const unsupported = configuration.names().filter((name) => SECURITY_SETTINGS.test(name));
  refuseSettings(configuration, unsupported, 'for TLS, use ftps://');
  if (password === undefined) refuseSettings(configuration, [KEY_STORE], `set fs.ftp.password.${hostname}`);
  const access = {
    host: hostname.replace(/^\[|\]$/g, ''),
    port: Number(port || 21),
    user: percentDecode(named) || configuration.get(`fs.ftp.user.${hostname}`),
    password,
    secure: url.scheme === 'ftps',
  };
  const idle = new Map<FtpSession, NodeJS.Timeout>();

  const takeIdle = (): FtpSession | undefined => {
    for (const [session, timer] of idle) {
      idle.delete(session);
      clearTimeout(timer);
      if (!session.closed) return session;
    }
    return undefined;
  };

  const keep = (session: FtpSession): void => {
    const close = (): void => {
      idle.delete(session);
      session.close();
    };
    session.ftp.socket.unref();
    idle.set(session, setTimeout(close, IDLE_MILLISECONDS).unref());
  };

  const withSession = async <Result>(
    attempt: Attempt,
    action: (session: FtpSession) => Promise<Result>,
  ): Promise<Result> => {
    attempt.signal.throwIfAborted();
    const kept = takeIdle();
    // Data connections go to the same host, whatever address the server names for them.
    const session = kept ?? new library.Client(0, { allowSeparateTransferHost: false });
    session.parseList = (text) => checkedListing(text, library.parseList(text));
    const close = (): void => session.close();
    attempt.signal.addEventListener('abort', close);
    try {
      if (kept) kept.ftp.socket.ref();
      else await session.access(access);
      session.ftp.socket.setNoDelay();
      const result = await action(session);
      keep(session);
      return result;
    } catch (error) {
      close();
      throw failureOf(error);
    } finally {
      attempt.signal.removeEventListener('abort', close);
    }
  };

  return {
    concurrency: 4,
    checksVersion: false,
    secrets: [password],
    stat: (path, attempt) => withSession(attempt, (session) => statusOf(session, path)),
    list: (folder, attempt) =>
      withSession(attempt, async (session) => {
        const entries: Listed[] = [];
        // A listing's times are not as exact as those by which a read is checked.
        for (const listed of await entriesOf(session, folder)) {
          attempt.progress();
          const status = (await statusOf(session, childPath(folder, listed.name), listed)) as Status;
          entries.push({ ...status, name: listed.name });
        }
        return entries;
      }),
    async *download(path, file, { start }, attempt) {
      // FTP cannot ask for a range's end: the session is closed when enough has come.
      const body = new PassThrough();
      const transfer = withSession(attempt, (session) =>
        session.downloadTo(body, path, start).catch(async (error: unknown) => {
          // One answer stands for a forbidden file and for one that a commit has taken away.
          const isGone = replyCode(error) === UNAVAILABLE && (await listedVersion(session, path)) !== file.version;
          throw isGone ? changed() : error;
        }),
      );
      transfer.catch(() => body.end());
      yield* body;
      await transfer;
    },
    writes: {
      kind: 'tree',
      async removeEmptyFolder(path, attempt) {
        await withSession(attempt, async (session) => {
          await session.cd(posix.dirname(path)).catch(unlessUnavailable);
          await session.sendIgnoringError(`RMD ${path}`);
        });
      },
      async access(path, attempt) {
        const { message } = await withSession(attempt, (session) => session.sendIgnoringError(`MLST ${path}`));
        const mode = /[ ;]unix\.mode=(?:0o)?([0-7]+);/i.exec(message)?.[1];
        return mode === undefined ? undefined : { mode: Number.parseInt(mode, 8) & 0o7777 };
      },
      async setAccess(path, { mode }, attempt) {
        const digits = (mode & 0o777).toString(8).padStart(3, '0');
        await withSession(attempt, (session) => session.sendIgnoringError(`SITE CHMOD ${digits} ${path}`));
      },
      async put(path, part, attempt) {
        await withSession(attempt, (session) => session.uploadFrom(part.stream(attempt), path));
      },
      makeFolder: (path, attempt) => withSession(attempt, (session) => makeFolder(session, path)),
      async rename(from, to, attempt) {
        await withSession(attempt, (session) => session.rename(from, to));
      },
      remove: (path, attempt) => withSession(attempt, (session) => removeTree(session, path, attempt)),
    },
  };
}
