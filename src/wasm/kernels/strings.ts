// Kernels over UTF-8 text, which is passed as an address and a length in bytes.
// They may read 32 bytes past a text's end, which the heap allows, but never write past an output's end.

export { writeUnsigned } from './rows/cells';
export { writeFloatValue } from './rows/floats';
export { writeItemText } from './rows/strings';
export { pass } from './shared/meter';
export { runAutomaton } from './strings/automaton';
export { equalTexts as equalBytes } from './strings/bytes';
export {
  changeCase,
  countCharacters,
  replaceBytes,
  reverseCharacters,
  skipCharacters,
  trimEnd,
  trimStart,
  writeCharacter,
} from './strings/characters';
export { groupThousands, readInteger, writeDecimal, writeWideDecimal } from './strings/digits';
export { writeJsonKey } from './strings/json-keys';
export {
  findJsonElement,
  findJsonMember,
  jsonPartAsText,
  nextJsonItem,
  unescapeJson,
  wholeJson,
} from './strings/json-parts';
export { matchLike, matchLikeInShort } from './strings/like';
export { countAllMatches, findGroup, listMatches, replaceMatches } from './strings/matches';
export { writeHex, writeInRadix } from './strings/radix';
export { cannotBeNumber, readDate, readDecimal, readDouble } from './strings/readers';
export { countMatches, find, findField, findInShort, writeReplaced } from './strings/search';
export { countMismatches, damerauLevenshtein, jaccard, jaroWinkler } from './strings/similarity';
export { changeWideCase } from './strings/wide-case';
