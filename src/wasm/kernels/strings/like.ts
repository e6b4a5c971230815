import { pass, spend } from '../shared/meter';
import { nextCharacter } from './characters';

const PERCENT: i32 = 0x25;
const UNDERSCORE: i32 = 0x5f;
const STEPS_PER_REPORT: i32 = 1 << 12;

/**
 * Matches a LIKE pattern whose escape is the byte `escapeByte`, or -1 for none. The pattern must not end in a lone
 * escape. After a mismatch only the latest `%` takes one more character: what earlier ones could take, it can take
 * too. So the work is at most the product of the two lengths.
 */
function match(text: usize, length: i32, pattern: usize, patternLength: i32, escapeByte: i32, isMetered: bool): bool {
  let at = 0;
  let step = 0;
  let retryAt = 0;
  let retryStep = -1;
  let retried = 0;
  while (at < length) {
    if (step < patternLength) {
      let wanted = i32(load<u8>(pattern + step++));
      if (wanted === escapeByte) {
        wanted = load<u8>(pattern + step++);
      } else if (wanted === PERCENT) {
        if (step === patternLength) return true;
        retryAt = at;
        retryStep = step;
        continue;
      } else if (wanted === UNDERSCORE) {
        at = inline.always(nextCharacter(text, length, at));
        continue;
      }
      if (wanted === i32(load<u8>(text + at++))) continue;
    }
    if (retryStep < 0) return false;
    retried += at - retryAt + 1;
    if (isMetered && retried > STEPS_PER_REPORT) {
      spend(retried);
      retried = 0;
    }
    retryAt = inline.always(nextCharacter(text, length, retryAt));
    at = retryAt;
    step = retryStep;
  }
  while (step < patternLength && escapeByte !== PERCENT && i32(load<u8>(pattern + step)) === PERCENT) step++;
  return step === patternLength;
}

export function matchLike(text: usize, length: i32, pattern: usize, patternLength: i32, escapeByte: i32): bool {
  pass(patternLength);
  return match(text, length, pattern, patternLength, escapeByte, true);
}

export function matchLikeInShort(text: usize, length: i32, pattern: usize, patternLength: i32, escapeByte: i32): bool {
  return inline.always(match(text, length, pattern, patternLength, escapeByte, false));
}
