import type { TableClient, TableServiceClientOptions, TransactionAction } from '@azure/data-tables';
import { QuernError } from '../../../planner/errors.js';
import { loadOptional } from '../../filesystems/remote/optional-package.js';
import { TRANSIENT_STATUSES } from '../../filesystems/remote/retry.js';
import { sendWithRetries } from '../requests.js';
import type { TableTarget } from './address.js';

/** As the service sends it: `NAME@odata.type` stands beside a value whose type JSON does not show. */
export type Entity = Readonly<Record<string, unknown>>;

export interface EntityQuery {
  /** OData conditions that must all hold. */
  readonly conditions?: readonly string[];
  readonly select?: readonly string[];
  /** At most this many, which must fit one page. */
  readonly limit?: number;
}

const PAGE_ROWS = 1000;

/**
 * The client turns these names into the service's own properties, which would lose a user's. So they pass through it
 * with a zero character added, which is taken out of the request. Inside a JSON string, a quote follows a backslash.
 */
const RENAMED = new Set(['partitionKey', 'rowKey', 'timestamp', 'etag']);
const DISGUISED_NAME = /([{,]"\w+)\\u0000((?:@odata\.type)?":)/g;

export function propertyName(name: string): string {
  return RENAMED.has(name) ? `${name}\0` : name;
}

/** JSON may hold two line separators as they are, at which some readers of lines would cut it. */
export function escapeLineSeparators(body: string): string {
  return body.replace(/[\u2028\u2029]/g, (character) => `\\u${character.charCodeAt(0).toString(16)}`);
}

function statusOf(error: unknown): number | undefined {
  return (error as { statusCode?: number }).statusCode;
}

/** A failure with no status is the connection's. So is a body that was cut short, and does not parse. */
function isTransient(error: unknown): boolean {
  const status = statusOf(error);
  return (
    !(error instanceof QuernError) && (status === undefined || status < 300 || TRANSIENT_STATUSES.includes(status))
  );
}

export class AzureTable {
  private constructor(
    readonly target: TableTarget,
    private readonly client: TableClient,
  ) {}

  static async open(target: TableTarget): Promise<AzureTable> {
    const sdk = await loadOptional('@azure/data-tables', 'Azure Table Storage', () => import('@azure/data-tables'));
    const { account, table, endpoint, key, signature = '' } = target;
    if (!/^https?:\/\/[^?@]+$/.test(endpoint) || !URL.canParse(endpoint)) {
      throw new QuernError('INVALID_OPTION', `the TableEndpoint for ${target.label} is not a valid URL`);
    }
    const options: TableServiceClientOptions = {
      allowInsecureConnection: endpoint.startsWith('http:'),
      retryOptions: { maxRetries: 0 },
      redirectOptions: { maxRetries: 0 },
    };
    const url = endpoint.replace(/\/$/, '');
    const client = key
      ? new sdk.TableClient(url, table, new sdk.AzureNamedKeyCredential(account, key), options)
      : new sdk.TableClient(url, table, new sdk.AzureSASCredential(signature), options);
    client.pipeline.addPolicy({
      name: 'restorePropertyNames',
      sendRequest(request, next) {
        if (typeof request.body !== 'string') return next(request);
        request.body = escapeLineSeparators(request.body.replace(DISGUISED_NAME, '$1$2'));
        request.headers.set('Content-Length', Buffer.byteLength(request.body));
        return next(request);
      },
    });
    return new AzureTable(target, client);
  }

  /** A page that fails is asked for again with the same token, so none is lost or repeated. Some may be empty. */
  async *pages({ conditions = [], select, limit }: EntityQuery, signal?: AbortSignal): AsyncIterable<Entity[]> {
    const queryOptions = {
      filter: conditions.length > 0 ? conditions.join(' and ') : undefined,
      select: select && [...select],
    };
    let continuationToken: string | undefined;
    const tokens = new Set<string | undefined>();
    do {
      tokens.add(continuationToken);
      const fetchPage = async (abortSignal: AbortSignal): Promise<Entity[]> => {
        // The client's own entities have been through JavaScript's numbers and dates.
        let body = '';
        const onResponse = ({ bodyAsText }: { bodyAsText?: string | null }): void => {
          body = bodyAsText ?? '';
        };
        const listing = this.client.listEntities({
          queryOptions,
          abortSignal,
          onResponse,
          disableTypeConversion: true,
        });
        const { value: page } = await listing.byPage({ maxPageSize: limit ?? PAGE_ROWS, continuationToken }).next();
        const entities = JSON.parse(body).value;
        continuationToken = page.continuationToken;
        return entities;
      };
      const entities = await this.request('read', fetchPage, signal);
      if (continuationToken !== undefined && tokens.has(continuationToken))
        throw new QuernError('IO_ERROR', `cannot read ${this.target.label}: the service repeats a continuation token`);
      yield entities;
      if (limit !== undefined && entities.length > 0) return;
    } while (continuationToken !== undefined);
  }

  async first(query: EntityQuery, signal?: AbortSignal): Promise<Entity | undefined> {
    for await (const [entity] of this.pages({ ...query, limit: 1 }, signal)) if (entity) return entity;
    return undefined;
  }

  async exists(signal?: AbortSignal): Promise<boolean> {
    try {
      await this.first({ select: ['RowKey'] }, signal);
      return true;
    } catch (error) {
      if (error instanceof QuernError && error.code === 'UNKNOWN_TABLE') return false;
      throw error;
    }
  }

  /** Gives false if the table was there already. */
  create(): Promise<boolean> {
    return this.request('write', async (abortSignal, retry) => {
      let status = 0;
      const onResponse = (response: { status: number }): void => {
        status = response.status;
      };
      await this.client.createTable({ abortSignal, onResponse });
      return status !== 409 || retry > 0;
    });
  }

  drop(): Promise<void> {
    return this.request('write', (abortSignal) => this.client.deleteTable({ abortSignal }));
  }

  /** All of one partition, and all or none. A repeat must do no harm, since the first try may have gone through. */
  async submit(actions: readonly TransactionAction[], signal?: AbortSignal): Promise<void> {
    const send = async (abortSignal: AbortSignal, retry: number): Promise<void> => {
      const repeatable = actions.map(
        (action): TransactionAction =>
          retry > 0 && action[0] === 'create' ? ['upsert', action[1], 'Replace'] : action,
      );
      try {
        const { subResponses } = await this.client.submitTransaction(repeatable, { abortSignal });
        const failed = subResponses.find(({ status }) => status >= 300);
        if (failed) throw Object.assign(new Error('the service refused the rows'), { statusCode: failed.status });
        if (subResponses.length !== actions.length) throw new Error('the answer was cut short');
      } catch (error) {
        if (retry === 0 || actions[0][0] !== 'delete' || statusOf(error) !== 404) throw error;
      }
    };
    await this.request('write', send, signal);
  }

  private async request<Value>(
    action: 'read' | 'write',
    send: (abortSignal: AbortSignal, retry: number) => Promise<Value>,
    signal?: AbortSignal,
  ): Promise<Value> {
    const { timeoutMilliseconds, retries } = this.target.policy;
    const attempt = async (retry: number): Promise<Value> => {
      const controller = new AbortController();
      const stop = (): void => controller.abort();
      const timer = setTimeout(stop, timeoutMilliseconds);
      signal?.addEventListener('abort', stop);
      try {
        return await send(controller.signal, retry);
      } catch (error) {
        throw controller.signal.aborted ? new Error(`no answer came in ${timeoutMilliseconds} ms`) : error;
      } finally {
        clearTimeout(timer);
        signal?.removeEventListener('abort', stop);
      }
    };
    try {
      return await sendWithRetries(attempt, { retries, signal, isTransient });
    } catch (error) {
      signal?.throwIfAborted();
      throw this.failure(action, error);
    }
  }

  /** The client's error holds the signed request, and the service's text may quote it, so only a code is kept. */
  private failure(action: 'read' | 'write', error: unknown): QuernError {
    const { label } = this.target;
    const status = statusOf(error);
    if (status === 404 && action === 'read') return new QuernError('UNKNOWN_TABLE', `there is no table ${label}`);
    const { code, message, response } = error as Error & { code?: string; response?: { bodyAsText?: string } };
    const named = /(?:"code":\s*"|<Code>)(\w+)/.exec(response?.bodyAsText ?? '')?.[1] ?? code;
    const reason =
      status === undefined || status < 300
        ? message.replace(/\?\S*|sig=\S*/g, '')
        : `the service answered ${status}${named ? ` ${named}` : ''}`;
    return new QuernError(
      status === 409 ? 'CONSTRAINT_VIOLATION' : 'IO_ERROR',
      `cannot ${action} ${label}: ${reason}`,
      {
        hint:
          status === 401 || status === 403
            ? "check the account's key, or the signature and what it permits"
            : undefined,
      },
    );
  }
}
