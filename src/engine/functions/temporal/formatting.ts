import { QuernError } from '../../../../planner/errors.js';
import {
  DATE,
  hasNanoseconds,
  inMicroseconds,
  inNanoseconds,
  type SqlType,
  TIME,
  TIMESTAMP,
  TIMESTAMP_NS,
  TIMESTAMPTZ,
  TIMESTAMPTZ_NS,
  VARCHAR,
} from '../../../../planner/types.js';
import {
  checkRange,
  floorDivide,
  infinityOf,
  joinTimestamp,
  localToInstant,
  NANOS_PER_MICRO,
  splitTimestamp,
} from '../../../../planner/values/index.js';
import { readInfinity } from '../../../../planner/values/temporal-text.js';
import type { TextValue, Value } from '../../codegen/value.js';
import type { CallSignature, ScalarFunction } from '../definition.js';
import { present } from '../division.js';
import { plain, takes } from '../signature.js';
import { unlessRefused } from '../unknown-argument.js';
import { readInline } from './inline-reading.js';
import { writeInline } from './inline-writing.js';
import { percentTemplate } from './percent-template.js';
import { pictureTemplate } from './picture-template.js';
import { readTemplate, type Template, writeTemplate } from './template.js';

type Stored = bigint | number;

function writer(type: SqlType, { settings }: CallSignature): (stored: Stored, template: Template) => string {
  const timeZone = inMicroseconds(type) === TIMESTAMPTZ ? settings.timeZone : 'UTC';
  if (hasNanoseconds(type)) {
    return (stored, template) => {
      const micros = floorDivide(stored as bigint, NANOS_PER_MICRO);
      return writeTemplate(template, micros, timeZone, Number((stored as bigint) - micros * NANOS_PER_MICRO));
    };
  }
  return (stored, template) =>
    writeTemplate(template, typeof stored === 'number' ? joinTimestamp(stored) : stored, timeZone);
}

/** A function that writes its first argument by a template, which `choose` makes from the second if there is one. */
function writing(name: string, parameters: readonly SqlType[], choose: (text: string) => Template): ScalarFunction {
  return {
    names: [name],
    signature: takes(parameters, VARCHAR),
    atInfinity: name === 'strftime' ? 'text' : 'null',
    emit: ({ site, args: [value], constants: [, text], fallback }) => {
      const slow = (): Value => present(fallback());
      const isConstant = parameters.length === 1 || typeof text === 'string';
      const template = isConstant && value.type.kind !== 'time' && unlessRefused(() => choose(text as string));
      return template ? writeInline(site, template, value, slow) : slow();
    },
    evaluate: (signature) => {
      const write = writer(parameters[0], signature);
      return (stored: Stored, text: string) => write(stored, choose(text));
    },
  };
}

function readAs({ returns, settings }: CallSignature, template: Template, text: string): bigint {
  const ownZone = inMicroseconds(returns).kind === 'timestamptz' ? settings.timeZone : 'UTC';
  const { local, nanosecond, timeZone = ownZone } = readTemplate(template, text);
  const micros = localToInstant(local, timeZone);
  return checkRange(hasNanoseconds(returns) ? micros * NANOS_PER_MICRO + BigInt(nanosecond) : micros, returns);
}

/** A format that names a zone gives an instant, and one with `%n` keeps its nanoseconds. */
function typeReadBy(format: string): SqlType {
  const specifiers = format.replaceAll('%%', '');
  const type = /%z/i.test(specifiers) ? TIMESTAMPTZ : TIMESTAMP;
  return specifiers.includes('%n') ? inNanoseconds(type) : type;
}

function emitReading(templateOf: (source: string) => Template): ScalarFunction['emit'] {
  return ({ site, args: [text], constants: [, source], returns, fallback }) => {
    const template = typeof source === 'string' ? unlessRefused(() => templateOf(source)) : undefined;
    return template ? readInline(site, template, text as TextValue, returns, fallback) : fallback();
  };
}

const parsing = (name: string, isLenient: boolean): ScalarFunction => ({
  names: [name],
  signature: (args) => ({
    parameters: [VARCHAR, VARCHAR],
    returns: typeReadBy(args[1]?.literal ?? ''),
  }),
  emit: emitReading(percentTemplate),
  evaluate: (signature) => (text: string, format: string) => {
    const template = percentTemplate(format);
    const sign = readInfinity(text.trim());
    if (sign !== 0) return infinityOf(signature.returns, sign);
    try {
      return readAs(signature, template, text);
    } catch (error) {
      if (isLenient && error instanceof QuernError && error.code === 'INVALID_VALUE') return null;
      throw error;
    }
  },
});

export const temporalFormatting: readonly ScalarFunction[] = [
  ...[TIMESTAMP, DATE, TIMESTAMPTZ, TIMESTAMP_NS, TIMESTAMPTZ_NS].flatMap((type): ScalarFunction[] => [
    writing('strftime', [type, VARCHAR], percentTemplate),
    {
      names: ['strftime'],
      signature: takes([VARCHAR, type], VARCHAR),
      atInfinity: 'text',
      evaluate: (signature) => {
        const write = writer(type, signature);
        return (format: string, stored: Stored) => write(stored, percentTemplate(format));
      },
    },
  ]),
  ...[TIMESTAMP, DATE, TIMESTAMPTZ].flatMap((type) => [
    writing('to_char', [type, VARCHAR], pictureTemplate),
    writing('dayname', [type], () => percentTemplate('%A')),
    writing('monthname', [type], () => percentTemplate('%B')),
  ]),
  writing('to_char', [TIME, VARCHAR], pictureTemplate),
  parsing('strptime', false),
  parsing('try_strptime', true),
  {
    emit: emitReading(pictureTemplate),
    ...plain(
      ['to_date'],
      takes([VARCHAR, VARCHAR], DATE),
      (text: string, picture: string) => splitTimestamp(readTemplate(pictureTemplate(picture), text).local).days,
    ),
  },
  {
    names: ['to_timestamp'],
    signature: takes([VARCHAR, VARCHAR], TIMESTAMPTZ),
    emit: emitReading(pictureTemplate),
    evaluate: (signature) => (text: string, picture: string) => readAs(signature, pictureTemplate(picture), text),
  },
];
