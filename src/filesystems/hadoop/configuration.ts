import { readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { ioError } from '../../contracts/io-errors.js';
import { plainPath } from '../local.js';
import { parseXml, type XmlElement } from './xml.js';

/** What the user set. It is plain data. */
export interface ConfigurationOptions {
  /** A folder of `*-site.xml` files. */
  readonly hadoopConf?: string;
  /** Properties that outrank those in the files. */
  readonly config?: Readonly<Record<string, string | number | boolean>>;
}

type Environment = Readonly<Record<string, string | undefined>>;

interface Property {
  readonly value: string;
  /** A later file cannot change it. */
  readonly isFinal: boolean;
}

/** Hadoop's own limit, which also ends a cycle. */
const MAX_DEPTH = 20;

function isThere(path: string, kind: 'isFile' | 'isDirectory'): boolean {
  try {
    return statSync(path)[kind]();
  } catch {
    return false;
  }
}

/** The first of the explicit folder, `HADOOP_CONF_DIR`, `HADOOP_HOME/etc/hadoop` and `HADOOP_HOME/conf`. */
function hadoopFolder(options: ConfigurationOptions, env: Environment = process.env): string | undefined {
  const explicit = options.hadoopConf ?? options.config?.['fs.hdfs.hadoopconf'];
  if (explicit !== undefined) {
    const folder = resolve(plainPath(String(explicit)));
    if (isThere(folder, 'isDirectory')) return folder;
    throw new QuernError('FILE_NOT_FOUND', `the Hadoop configuration folder ${explicit} does not exist`);
  }
  const { HADOOP_CONF_DIR: named, HADOOP_HOME: home } = env;
  const candidates = [named, home && join(home, 'etc', 'hadoop'), home && join(home, 'conf')];
  return candidates.find((folder) => folder && isThere(folder, 'isDirectory'));
}

/** The files that there are, in the order that they apply. Hive's may also lie in Hive's own folder. */
export function siteFiles(options: ConfigurationOptions, env: Environment = process.env): string[] {
  const folder = hadoopFolder(options, env);
  const find = (name: string, folders: readonly (string | undefined)[]): string[] =>
    folders.flatMap((place) => (place && isThere(join(place, name), 'isFile') ? join(place, name) : [])).slice(0, 1);
  return [
    ...find('core-site.xml', [folder]),
    ...find('hdfs-site.xml', [folder]),
    ...find('hive-site.xml', [folder, env.HIVE_CONF_DIR, env.HIVE_HOME && join(env.HIVE_HOME, 'conf')]),
  ];
}

/** Hadoop's properties: those of the site files, under the user's own. */
export class Configuration {
  private readonly properties = new Map<string, Property>();

  constructor(
    options: ConfigurationOptions = {},
    readonly env: Environment = process.env,
  ) {
    for (const file of siteFiles(options, env)) this.addFile(file, 0);
    for (const [name, value] of Object.entries(options.config ?? {})) {
      this.properties.set(name, { value: String(value), isFinal: true });
    }
  }

  /** The first of these properties that is not blank, trimmed and with its variables replaced. */
  get(...names: readonly string[]): string | undefined {
    for (const name of names) {
      const value = this.substitute(this.properties.get(name)?.value ?? '', name, 0).trim();
      if (value) return value;
    }
    return undefined;
  }

  /** A value whose items are separated by commas. */
  list(name: string): string[] {
    return (this.get(name) ?? '').split(/\s*,\s*/).filter(Boolean);
  }

  flag(name: string): boolean | undefined {
    const value = this.get(name)?.toLowerCase();
    if (value === undefined || value === 'true' || value === 'false') return value ? value === 'true' : undefined;
    throw new QuernError('INVALID_OPTION', `${name} must be true or false`);
  }

  /** A size such as `128m`. It is undefined if the value is none. */
  bytes(name: string): number | undefined {
    const [, digits, unit] = /^(\d+)([kmg]?)$/.exec(this.get(name)?.toLowerCase() ?? '') ?? [];
    return Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit) || undefined;
  }

  names(): string[] {
    return [...this.properties.keys()];
  }

  /** Works from the inside out, so a variable's name may hold another. One that is not set stays as it is written. */
  private substitute(text: string, property: string, depth: number): string {
    if (depth > MAX_DEPTH) throw new QuernError('INVALID_OPTION', `the variables in ${property} refer to themselves`);
    const replaced = text.replace(/\$\{([^${} ]+)\}/g, (whole, name: string) => this.variable(name) ?? whole);
    if (replaced === text) return text;
    return this.substitute(replaced, property, replaced.length > 2 ** 20 ? Infinity : depth + 1);
  }

  private variable(name: string): string | undefined {
    const [, variable, operator, fallback] = /^env[.:](\w+)(?:(:?-)(.*))?$/.exec(name) ?? [];
    if (variable !== undefined)
      return operator === ':-' ? this.env[variable] || fallback : (this.env[variable] ?? fallback);
    if (/^(system:)?user\.name$/.test(name)) return this.env.USER ?? this.env.USERNAME;
    if (/^(system:)?user\.home$/.test(name)) return homedir();
    return this.properties.get(name)?.value;
  }

  private addFile(file: string, depth: number): void {
    if (depth > MAX_DEPTH) throw new QuernError('BAD_DATA', `${file} includes itself`, { file });
    let xml: string;
    try {
      xml = readFileSync(file, 'utf8');
    } catch (error) {
      throw ioError('read', file, error);
    }
    if (xml.trim() !== '') this.addElement(parseXml(xml, file), file, depth);
  }

  private addElement(element: XmlElement, file: string, depth: number): void {
    const kind = element.name.replace(/^.*:/, '');
    if (kind === 'property') {
      const field = (name: string): string | undefined =>
        element.children.find((child) => child.name === name)?.text ?? element.attributes[name];
      const [name, value] = [field('name')?.trim(), field('value')];
      if (!name || value === undefined || this.properties.get(name)?.isFinal) return;
      this.properties.set(name, { value, isFinal: field('final')?.trim() === 'true' });
      return;
    }
    if (kind === 'include') {
      const included = resolve(dirname(file), plainPath(element.attributes.href ?? ''));
      // What is inside an include is its fallback.
      if (isThere(included, 'isFile') || element.children.length === 0) {
        this.addFile(included, depth + 1);
        return;
      }
    }
    for (const child of element.children) this.addElement(child, file, depth);
  }
}
