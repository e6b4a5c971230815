import { QuernError } from '../errors.js';
import { readToken, skipBlanks, type Token } from './lexer.js';

/** SQL that is still being typed. */
export interface Draft {
  readonly tokens: readonly Token[];
  /** Where a string, quoted name or comment begins that the text does not close. */
  readonly openAt?: number;
}

/** Reads tokens as the parser will, but passes over faults, which the parser reports when the statement is whole. */
export function readDraft(text: string, start = 0): Draft {
  const tokens: Token[] = [];
  for (let position = start; position < text.length; ) {
    try {
      position = skipBlanks(text, position);
      if (position === text.length) break;
      const token = readToken(text, position);
      tokens.push(token);
      position = token.end;
    } catch (error) {
      if (!(error instanceof QuernError && error.span)) throw error;
      if (error.data?.isUnclosed) return { tokens, openAt: error.span.start };
      const end = Math.max(position + 1, error.span.end);
      tokens.push({ kind: 'symbol', text: text.slice(position, end), key: '', start: position, end, reach: 0 });
      position = end;
    }
  }
  return { tokens };
}
