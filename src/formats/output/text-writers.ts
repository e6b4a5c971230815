import type { Field } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Writer } from '../../contracts/writer.js';
import { booleanOption, invalidOption, textOption } from '../files/options.js';
import type { RowSyntax, TextPart } from './row-encoder.js';

const BATCH_ROWS = 8192;

/** What stands around a file's rows. */
interface Frame {
  readonly opening?: string;
  readonly closing?: string;
  /** How many bytes at the start of a row only separate it from the row before. */
  readonly joinerBytes?: number;
}

function textWriter(syntax: RowSyntax, { opening = '', closing = '', joinerBytes = 0 }: Frame): Writer<TextPart> {
  return {
    encoder: { name: 'text-rows', options: syntax },
    batchRows: BATCH_ROWS,
    startFile(emit) {
      // The opening waits for the first row, so that a query which fails at once prints nothing.
      let hasRows = false;
      return {
        async write(chunks) {
          for (const chunk of chunks) {
            await emit(hasRows ? chunk : Buffer.concat([Buffer.from(opening), chunk.subarray(joinerBytes)]));
            hasRows = true;
          }
        },
        async finish() {
          const rest = hasRows ? closing : opening + closing.trimStart();
          if (rest !== '') await emit(Buffer.from(rest));
        },
      };
    },
  };
}

function characterOption(options: FormatOptions, name: string, fallback: string): string {
  const character = (textOption(options, name) ?? fallback).replace(/^\\t$/, '\t');
  if (Buffer.byteLength(character) !== 1 || /[\r\n]/.test(character)) {
    throw invalidOption(name, 'one ASCII character other than a line break');
  }
  return character;
}

export function csvWriter(schema: readonly Field[], options: FormatOptions, usualSeparator: string): Writer<TextPart> {
  const separator = characterOption(options, 'separator', usualSeparator);
  const quote = characterOption(options, 'quote', '"');
  if (quote === separator) throw invalidOption('quote', 'different from the separator');
  const needsQuotes = (text: string): boolean =>
    [separator, quote, '\r', '\n'].some((special) => text.includes(special));
  const nullText = textOption(options, 'null') ?? '';
  if (needsQuotes(nullText)) throw invalidOption('null', 'text without the separator, the quote or a line break');
  const suffix = (textOption(options, 'newline') ?? '\n').replaceAll('\\r', '\r').replaceAll('\\n', '\n');
  if (suffix !== '\n' && suffix !== '\r\n') throw invalidOption('newline', String.raw`'\n' or '\r\n'`);
  const quotesAll = options.force_quote === '*' || (booleanOption(options, 'force_quote') ?? false);
  const hasMark = booleanOption(options, 'bom') ?? false;
  // The mark is only ever asked for so that a spreadsheet can open the file.
  const guardsFormulas = booleanOption(options, 'escape_formulas') ?? hasMark;

  const heading = ({ name }: Field): string => {
    const isFormula = guardsFormulas && /^[-=+@\t\r\n]/.test(name);
    const text = isFormula ? `'${name}` : name;
    const isQuoted = quotesAll || isFormula || needsQuotes(text) || /^(#|$)/.test(text);
    return isQuoted ? quote + text.split(quote).join(quote + quote) + quote : text;
  };
  const header = (booleanOption(options, 'header') ?? true) ? schema.map(heading).join(separator) + suffix : '';
  const prefixes = schema.map((_, position) => (position === 0 ? '' : separator));
  return textWriter(
    { dialect: 'csv', schema, prefixes, suffix, nullText, separator, quote, quotesAll, guardsFormulas },
    { opening: (hasMark ? '\ufeff' : '') + header },
  );
}

export function tblWriter(schema: readonly Field[]): Writer<TextPart> {
  const prefixes = schema.map((_, position) => (position === 0 ? '' : '|'));
  return textWriter({ dialect: 'tbl', schema, prefixes, suffix: '|\n', nullText: '', separator: '|', quote: '|' }, {});
}

function objectSyntax(schema: readonly Field[], before: string, after: string): RowSyntax {
  const prefixes = schema.map(({ name }, position) => `${position === 0 ? `${before}{` : ','}${JSON.stringify(name)}:`);
  return { dialect: 'json', schema, prefixes, suffix: `}${after}`, nullText: 'null', separator: '\\', quote: '"' };
}

export function jsonWriter(schema: readonly Field[]): Writer<TextPart> {
  return textWriter(objectSyntax(schema, ',\n', ''), { opening: '[', closing: '\n]\n', joinerBytes: 1 });
}

export function jsonLinesWriter(schema: readonly Field[]): Writer<TextPart> {
  return textWriter(objectSyntax(schema, '', '\n'), {});
}
