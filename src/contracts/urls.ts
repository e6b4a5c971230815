/** A URL in parts, each as it was written. Only on the web do `?`, `#` and `%` in a path mean anything. */
export interface UrlParts {
  /** In lower case. */
  readonly scheme: string;
  /** `user:password`, or empty. */
  readonly credentials: string;
  /** The host and port. For Azure, with the container before an `@`. */
  readonly authority: string;
  /** Empty, or starting with a slash. */
  readonly path: string;
  /** Without the `?`. It may hold a signature. */
  readonly query: string;
}

const SCHEME = /^([a-z][a-z0-9+.-]+):\/\//i;
const CONTAINER_FIRST = /^(?:wasbs?|abfss?)$/;
const BUCKET_FIRST = /^(?:s3[an]?|gs)$/;
/** A bucket has no port, so a colon starts a secret key, whatever that holds. */
const ACCESS_KEYS = /^[^/@:]*(?::[^@]*)?(?=@)/;
/** A password that was not escaped may hold a slash, and is told from a port by not being a number. */
const CREDENTIALS = /^(?:[^/@:[]*:(?!\d*(?:[/?#,]|$))[^@]*(?:@[^/]*)?|[^/?#]*)(?=@)/;
/** Elsewhere than on the web, a `?` is a wildcard unless one of these follows it. */
const SECRET_QUERY =
  /\?(?=(?:[^?]*&)?(?:sig|delegation|user\.name|x-amz-signature|\w*password|authMechanismProperties)=)/i;
const SECRET_PARAMETER =
  /(?:^|&)(?:sig|key|delegation|authMechanismProperties|[\w.-]*(?:signature|password|secret|token|api[_-]?key))=[^&]/i;

export function isWebScheme(scheme: string): boolean {
  return scheme === 'http' || scheme === 'https';
}

/** In lower case, and empty for a path. */
export function schemeOf(path: string): string {
  return SCHEME.exec(path)?.[1].toLowerCase() ?? '';
}

/** The scheme in lower case, unless it is a local path. */
export function remoteScheme(path: string): string | undefined {
  const scheme = schemeOf(path);
  return scheme === '' || scheme === 'file' ? undefined : scheme;
}

export function splitUrl(url: string): UrlParts | undefined {
  const scheme = remoteScheme(url);
  if (scheme === undefined) return undefined;
  const afterScheme = url.slice(`${scheme}://`.length);
  const pattern = BUCKET_FIRST.test(scheme) ? ACCESS_KEYS : CREDENTIALS;
  const credentials = CONTAINER_FIRST.test(scheme) ? undefined : pattern.exec(afterScheme)?.[0];
  const rest = afterScheme.slice(credentials === undefined ? 0 : credentials.length + 1);
  const sent = isWebScheme(scheme) ? rest.replace(/#.*/s, '') : rest;
  const mark = sent.search(isWebScheme(scheme) ? /\?/ : SECRET_QUERY);
  const [place, query] = mark < 0 ? [sent, ''] : [sent.slice(0, mark), sent.slice(mark + 1)];
  const [authority] = place.split('/', 1);
  return { scheme, credentials: credentials ?? '', authority, path: place.slice(authority.length), query };
}

export function joinUrl({ scheme, credentials, authority, path, query }: UrlParts): string {
  return `${scheme}://${credentials && `${credentials}@`}${authority}${path}${query && `?${query}`}`;
}

/** The form of a path or URL that may be shown. */
export function withoutCredentials(url: string): string {
  const parts = splitUrl(url);
  return parts ? joinUrl({ ...parts, credentials: '', query: '' }) : url;
}

/** Whether a text is a URL with a password, or with a parameter that is named like a secret. */
export function hasSecret(text: string): boolean {
  const { credentials = '', query = '' } = splitUrl(text) ?? {};
  return /:./.test(credentials) || SECRET_PARAMETER.test(query);
}

/** Stars over the passwords and queries of the URLs in a text, such as a SQL script. The length stays the same. */
export function maskCredentials(text: string): string {
  const stars = (secret: string): string => '*'.repeat(secret.length);
  return text.replace(
    /(?<=')[a-z][a-z0-9+.-]{1,20}:\/\/(?:[^'\n]|'')*|[a-z][a-z0-9+.-]{1,20}:\/\/[^\s'"`]*/gi,
    (url) => {
      const { scheme = '', credentials = '', query = '' } = splitUrl(url) ?? {};
      const start = `${scheme}://`.length;
      const rest = url.slice(start + credentials.length);
      return url.slice(0, start) + stars(credentials) + (query ? rest.replace(`?${query}`, `?${stars(query)}`) : rest);
    },
  );
}

/** A `%` that starts no escape is itself. */
export function percentDecode(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

/** A URL object has escaped its path, which in a string is taken as it is written. */
export function locationText(location: string | URL): string {
  const parts = typeof location === 'string' ? undefined : splitUrl(location.href);
  return parts && !isWebScheme(parts.scheme)
    ? joinUrl({ ...parts, path: percentDecode(parts.path) })
    : String(location);
}
