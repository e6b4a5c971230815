import { posix } from 'node:path';
import { percentDecode } from '../contracts/urls.js';
import { hadoopUser, kerberosFailure, NameNodes } from './hadoop/name-nodes.js';
import { parseXml, type XmlElement } from './hadoop/xml.js';
import { type Attempt, type Client, type ClientContext, FOLDER, type Listed } from './remote/client.js';
import { Failure, unlessMissing } from './remote/failure.js';
import { bodyOf, encodePath, type Response, rangeHeader, rangeOf, responseFailure, textOf } from './remote/http.js';

function listed({ name: kind, attributes: { path, size, modified } }: XmlElement): Listed {
  const name = percentDecode(posix.basename(path));
  return kind === 'directory'
    ? { ...FOLDER, name }
    : { name, kind: 'file', size: Number(size), version: `${size}:${modified}` };
}

function checked(response: Response): Response {
  if (response.statusCode < 400) return response;
  response.destroy();
  if (response.statusCode === 401) throw kerberosFailure();
  if (response.statusCode !== 404) throw responseFailure(response, response.statusMessage);
  throw new Failure('refused', 'the server does not speak HFTP', 'Hadoop 3 dropped it: use webhdfs://');
}

/** `hftp://` and `hsftp://`, the read-only web interface of Hadoop 1 and 2. */
export async function connect(context: ClientContext): Promise<Client> {
  const nameNodes = await NameNodes.open(context);
  const user = encodeURIComponent(hadoopUser(context));
  const urlOf = (origin: string, servlet: string, path: string): URL =>
    new URL(`${origin}/${servlet}${encodePath(path)}?ugi=${user}`);

  /** The path itself, and then what it holds. */
  const listing = (path: string, attempt: Attempt): Promise<Listed[]> =>
    nameNodes.ask(attempt, async (origin) => {
      const text = await textOf(checked(await nameNodes.send(urlOf(origin, 'listPaths', path), {}, attempt)), attempt);
      const { children } = parseXml(text, `the answer of ${origin}`);
      const fault = children.find(({ name }) => name === 'RemoteException')?.attributes;
      if (!fault) return children.map(listed);
      const kind = /FileNotFound/.test(fault.class) ? 'missing' : /Standby/.test(fault.class) ? 'transient' : 'refused';
      throw new Failure(kind, fault.message);
    });

  return {
    concurrency: 8,
    checksVersion: false,
    async stat(path, attempt) {
      const [{ name: _, ...status } = { name: '' }] = (await listing(path, attempt).catch(unlessMissing)) ?? [];
      return 'kind' in status ? status : undefined;
    },
    list: async (path, attempt) => (await listing(path, attempt)).slice(1),
    async *download(path, file, range, attempt) {
      const [url, answer] = await nameNodes.ask(attempt, async (origin) => {
        const url = urlOf(origin, 'data', path);
        return [url, checked(await nameNodes.send(url, {}, attempt))] as const;
      });
      const asked = rangeHeader(range);
      const response = checked(
        await nameNodes.follow(answer, url, { headers: asked ? { range: asked } : {} }, attempt),
      );
      yield* rangeOf(bodyOf(response), file, range, attempt);
    },
  };
}
