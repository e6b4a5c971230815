import { isUtf8 } from 'node:buffer';
import { QuernError } from '../../../planner/errors.js';
import { MEBIBYTE } from './resources.js';
import type { Yaml } from './yaml.js';

export type Files = ReadonlyMap<string, string | Buffer>;

/** `kubectl apply` copies an object into one of its annotations, as JSON, and these may hold 256 KiB with their names. */
export const MAX_APPLIED_BYTES = 255 * 1024;
/** In Base64 this leaves 15 KiB for the rest of a ConfigMap. */
const PART_BYTES = 180 * 1024;

/** It counts as Go's encoder may write, which spends six bytes on each of these marks. */
export function appliedBytes(object: Yaml): number {
  return Buffer.byteLength(JSON.stringify(object).replace(/[<>&\u2028\u2029]|\\[bf]/g, 'uXXXXX'));
}

/** A file, or a part of one. A ConfigMap's keys have few characters and no folders, so it also has a path. */
interface Entry {
  readonly key: string;
  readonly path: string;
  readonly bytes: Buffer;
  readonly isText: boolean;
}

export interface PackedFiles {
  readonly configMaps: readonly Yaml[];
  /** The volume that shows their entries. */
  readonly source: Readonly<Record<string, Yaml>>;
  /** Present if a file was too large for a ConfigMap. The volume then holds parts, and this has those of each file. */
  readonly parts?: ReadonlyMap<string, readonly string[]>;
}

function configMapOf(metadata: Yaml, entries: readonly Entry[]): Yaml {
  const encoded = (encoding: 'utf8' | 'base64'): Yaml | undefined => {
    const chosen = entries.filter(({ isText }) => isText === (encoding === 'utf8'));
    if (chosen.length === 0) return undefined;
    return Object.fromEntries(chosen.map(({ key, bytes }) => [key, bytes.toString(encoding)]));
  };
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata, data: encoded('utf8'), binaryData: encoded('base64') };
}

function partsOf({ bytes }: Entry, file: number): Entry[] {
  return Array.from({ length: Math.ceil(bytes.length / PART_BYTES) }, (_, index) => {
    const key = `part-${file}-${index}`;
    return { key, path: key, bytes: bytes.subarray(index * PART_BYTES, (index + 1) * PART_BYTES), isText: false };
  });
}

/** Spreads files over as many ConfigMaps as `kubectl apply` needs. The first has the name, and the others a number too. */
export function packFiles(files: Files, name: string, metadata: (name: string) => Yaml): PackedFiles {
  const whole = [...files].map(([path, contents], index): Entry => {
    const key = /^[A-Za-z][-\w.]{0,200}$/.test(path) ? path : `${index}-${path.replace(/[^-\w.]/g, '_').slice(-200)}`;
    const bytes = Buffer.from(contents);
    return { key, path, bytes, isText: isUtf8(bytes) };
  });
  if (whole.reduce((total, { bytes }) => total + bytes.length, 0) > MEBIBYTE) {
    throw new QuernError(
      'LIMIT_EXCEEDED',
      `${[...files.keys()].join(', ')} would exceed the limit of 1 MB for copied files`,
      {
        hint: 'put the files in the image or on a volume, and add --no-copy',
      },
    );
  }
  const fits = (entries: readonly Entry[]): boolean =>
    appliedBytes(configMapOf(metadata(name), entries)) <= MAX_APPLIED_BYTES;
  const cut = whole.every((entry) => fits([entry])) ? undefined : whole.map(partsOf);
  const groups: Entry[][] = [];
  for (const entry of cut?.flat() ?? whole) {
    const last = groups.at(-1);
    if (last && fits([...last, entry])) last.push(entry);
    else groups.push([entry]);
  }
  const sources = groups.map((entries, index) => ({
    configMap: {
      name: index === 0 ? name : `${name}-${index + 1}`,
      items: entries.map(({ key, path }) => ({ key, path })),
    },
  }));
  return {
    configMaps: groups.map((entries, index) => configMapOf(metadata(sources[index].configMap.name), entries)),
    source: sources.length === 1 ? sources[0] : { projected: { sources } },
    parts: cut && new Map(whole.map(({ path }, index) => [path, cut[index].map((part) => part.path)])),
  };
}
