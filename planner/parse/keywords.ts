function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.trim().split(/\s+/));
}

/** Words that need quotes to name a column or table. Files bring their own column names, so the list is kept short. */
export const RESERVED_WORDS = wordSet(`
  all and any as asc case create cross default desc distinct else end except false fetch for from group having ilike
  in inner intersect into is join lateral like limit natural not null on or order outer qualify select table then
  true union using when where window with`);

/** Words that may name a column, but mean something else straight after an operand. As an alias they need AS. */
export const FOLLOWING_WORDS = wordSet(`
  between collate full isnull left notnull offset pivot returning right similar tablesample unpivot`);

/** What may follow the last item of a list, so that a comma before it is a trailing one. */
export const LIST_ENDS = wordSet(`
  ) ] } ; except fetch from group having intersect limit order qualify union where window`);

/** First words of the statements that other databases have and Quern refuses. */
export const REFUSED_STATEMENTS = wordSet(`
  analyze attach call checkpoint close comment declare detach discard do
  export grant import install listen load lock notify pragma refresh reindex
  replace revoke`);

/** Whether `word` must be quoted to be a name wherever a name can stand. */
export function isReservedWord(word: string): boolean {
  const key = word.toLowerCase();
  return RESERVED_WORDS.has(key) || FOLLOWING_WORDS.has(key);
}
