import { QuernError } from '../../../planner/errors.js';
import type { Configuration } from '../hadoop/configuration.js';
import { KEY_STORE, refuseSettings } from '../hadoop/unsupported.js';
import { type ProxyServer, parseProxy } from '../remote/proxy.js';

/** Names with these words bear on who is signed in, how data is protected, or where it is sent. */
const SECURITY_WORDS =
  /encrypt|\bcse\b|credential|assumed\.role\.(?:arn|policy)|sign(?:er|ing)|delegation\.token\.binding|access\.?grants|accesspoint|fips|proxy|\bacl\b|client\.factory/i;
const HONOURED =
  /^(?:encryption\.(?:algorithm|key|context)|server-side-encryption[-.](?:algorithm|key)|acl\.default|aws\.credentials\.provider|proxy\.(?:host|port|username|password|ssl\.enabled))$/;
/** What Quern does anyway. */
const USUAL_VALUES = /^(?:AWS(?:4|S3V4)SignerType|[\w.]*\.DefaultS3ClientFactory)$/;

const MIN_PART_BYTES = 5 * 1024 ** 2;

/** The properties `fs.s3a.NAME`, as they apply to one bucket. */
export class BucketSettings {
  private readonly prefixes: readonly string[];
  private readonly defined: ReadonlySet<string>;

  constructor(
    private readonly configuration: Configuration,
    bucket: string,
  ) {
    this.prefixes = [`fs.s3a.bucket.${bucket}.fs.s3a.`, `fs.s3a.bucket.${bucket}.`, 'fs.s3a.'];
    this.defined = new Set(configuration.names());
  }

  /** The property that decides a setting of these names. As in Hadoop, the bucket's own wins even if it is blank. */
  property(...names: string[]): string {
    for (const prefix of this.prefixes) {
      const present = names.map((name) => prefix + name).filter((name) => this.defined.has(name));
      if (present.length > 0) return present.find((name) => this.configuration.get(name)) ?? present[0];
    }
    return `fs.s3a.${names[0]}`;
  }

  get(...names: string[]): string | undefined {
    return this.configuration.get(this.property(...names));
  }

  flag(...names: string[]): boolean | undefined {
    return this.configuration.flag(this.property(...names));
  }

  invalid(names: string | string[], rule: string): QuernError {
    return new QuernError('INVALID_OPTION', `${this.property(...[names].flat())} ${rule}`);
  }

  /** A security setting is refused unless it is known to be honoured, so that one of a later Hadoop is refused too. */
  refuseUnsupported(): void {
    const { configuration, prefixes, defined } = this;
    const shortNames = [...defined].flatMap((name) => {
      const prefix = prefixes.find((each) => name.startsWith(each));
      return prefix && !name.startsWith('bucket.', prefix.length) ? [name.slice(prefix.length)] : [];
    });
    const own = shortNames
      .filter((name) => SECURITY_WORDS.test(name) && !HONOURED.test(name) && !USUAL_VALUES.test(this.get(name) ?? ''))
      .map((name) => this.property(name));
    // Those of Hadoop's older clients, and of Amazon EMR's.
    const older = [...defined].filter((name) => /^fs\.s3n?\./.test(name) && SECURITY_WORDS.test(name));
    refuseSettings(configuration, [...own, ...older, KEY_STORE]);
  }

  proxy(): ProxyServer | undefined {
    const [host, port] = [this.get('proxy.host'), this.get('proxy.port')];
    if (!host && port) throw this.invalid('proxy.port', 'is set without fs.s3a.proxy.host');
    if (!host) return undefined;
    const address = `${this.flag('proxy.ssl.enabled') ? 'https' : 'http'}://${host}${port ? `:${port}` : ''}`;
    if (host.includes('/')) throw this.invalid('proxy.host', "must be a host's name alone");
    return parseProxy(address, this.property('proxy.host'), this.get('proxy.username'), this.get('proxy.password'));
  }

  partBytes(): number | undefined {
    if (this.get('multipart.size') === undefined) return undefined;
    const bytes = this.configuration.bytes(this.property('multipart.size'));
    if (bytes === undefined) throw this.invalid('multipart.size', 'must be a size such as 64M');
    return Math.max(bytes, MIN_PART_BYTES);
  }
}
