import type { QuernError } from '../errors.js';
import type * as syntax from '../parse/syntax.js';

const IDENTIFIER = /^[\p{L}_][\p{L}\p{N}_]*$/u;
const JOINED_WORDS = /_|\p{Ll}\p{Lu}/u;

/** `billing_city` and `billingCity` are, and `F`, `5%` and `BUILDING` are not. */
export function isWrittenLikeName(word: string): boolean {
  return IDENTIFIER.test(word) && JOINED_WORDS.test(word);
}

/**
 * The double-quoted words that are read as strings. A statement that also double-quotes a real name shows that its
 * author means names by them. Which words are names is known only once all of it is bound.
 */
export class QuotedStrings {
  /** For each word, the error that it gives as a name, given a real name of the statement. */
  #words = new Map<string, (realName: string) => QuernError>();

  add(word: string, refusal: (realName: string) => QuernError): void {
    if (!this.#words.has(word)) this.#words.set(word, refusal);
  }

  /** Binds one statement. A view that it reads is a statement of its own. */
  within<Bound>(statement: object, bind: () => Bound): Bound {
    const outer = this.#words;
    this.#words = new Map();
    try {
      const bound = bind();
      const realName = this.#words.size > 0 ? this.#realNameIn(statement) : undefined;
      const [refusal] = this.#words.values();
      if (realName !== undefined) throw refusal(realName);
      return bound;
    } finally {
      this.#words = outer;
    }
  }

  /** Walks the syntax as plain data. */
  #realNameIn(part: unknown): string | undefined {
    if (typeof part !== 'object' || part === null) return undefined;
    const node = part as syntax.Name | syntax.ColumnReference;
    if ('quote' in node) return node.quote === 'double' ? node.text : undefined;
    if (node.kind === 'column' && node.path.length === 1 && this.#words.has(node.path[0].text)) return undefined;
    for (const child of Object.values(part)) {
      const name = this.#realNameIn(child);
      if (name !== undefined) return name;
    }
    return undefined;
  }
}
