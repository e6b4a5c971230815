import { QuernError } from '../../../../planner/errors.js';
import { formatDecimal, quoteValue, rescale } from '../../../../planner/values/index.js';
import { remember } from '../remember.js';

/** A number template of `to_char`, such as `FM999,990.00`, split at its decimal point. */
interface Picture {
  readonly whole: readonly string[];
  /** Starts with the point, if there is one. */
  readonly fraction: readonly string[];
  readonly isTight: boolean;
}

const TOKENS = /"[^"]*"?|FM|MI|PR|PL|SG|RN|TH|EEEE|./gisu;
const isDigit = (token: string): boolean => token === '9' || token === '0';

const parsePicture = remember((source): Picture => {
  const tokens = [...source.matchAll(TOKENS)].map(([token]) => {
    if (/^(?:RN|TH|EEEE|PL|V)$/i.test(token)) {
      throw new QuernError('UNSUPPORTED', `${token} in the number template ${quoteValue(source)} is not supported`);
    }
    return /^(?:FM|MI|PR|SG|[SDGL])$/i.test(token) ? token.toUpperCase().replace(/^D/, '.').replace(/^G/, ',') : token;
  });
  const kept = tokens.filter((token) => token !== 'FM');
  const point = kept.includes('.') ? kept.indexOf('.') : kept.length;
  return { whole: kept.slice(0, point), fraction: kept.slice(point), isTight: kept.length < tokens.length };
});

/** One digit, or nothing, for each digit of the template. A number that does not fit is all `#`. */
function placeDigits({ whole, fraction, isTight }: Picture, size: bigint): string[] {
  const wholeSlots = whole.filter(isDigit);
  const fractionSlots = fraction.filter(isDigit);
  const [wholeText, fractionText = ''] = formatDecimal(size, fractionSlots.length).split('.');
  const needed = wholeText === '0' && fractionSlots.length > 0 ? '' : wholeText;
  if (needed.length > wholeSlots.length) return [...wholeSlots, ...fractionSlots].map(() => '#');
  const forced = wholeSlots.includes('0') ? wholeSlots.length - wholeSlots.indexOf('0') : 0;
  const tail = isTight ? fractionText.replace(/0+$/, '').padEnd(fractionSlots.lastIndexOf('0') + 1, '0') : fractionText;
  const head = (needed || (tail ? '' : '0')).padStart(forced, '0').padStart(wholeSlots.length);
  return [...head.slice(head.length - wholeSlots.length), ...tail.padEnd(fractionSlots.length)].map((digit) =>
    digit.trim(),
  );
}

/** PostgreSQL's `to_char` for a number. */
export function writeNumberPicture(source: string, unscaled: bigint, scale: number): string {
  const picture = parsePicture(source);
  const tokens = [...picture.whole, ...picture.fraction];
  const rounded = rescale(unscaled, scale, picture.fraction.filter(isDigit).length);
  const isNegative = rounded < 0n;
  const digits = placeDigits(picture, isNegative ? -rounded : rounded).reverse();
  const blank = picture.isTight ? '' : ' ';
  const sign = isNegative ? '-' : '+';
  const minus = isNegative ? '-' : blank;
  const signLeads = tokens.includes('S') && tokens.indexOf('S') < tokens.findIndex(isDigit);
  // Unless the template gives the sign a place of its own, it floats up to the first digit.
  let floating = signLeads ? sign : tokens.some((token) => /^(?:S|SG|MI)$/.test(token)) ? '' : minus;
  if (tokens.includes('PR')) floating = isNegative ? '<' : blank;
  const symbols: Readonly<Record<string, string>> = {
    S: signLeads ? '' : sign,
    SG: sign,
    MI: minus,
    PR: isNegative ? '>' : blank,
    L: '$',
  };
  let text = '';
  let hasStarted = false;
  for (const token of tokens) {
    const shown = isDigit(token) ? digits.pop() : token === '.' ? token : undefined;
    if (shown && !hasStarted) text += floating;
    hasStarted ||= Boolean(shown);
    if (shown !== undefined) text += shown || blank;
    else if (token === ',') text += hasStarted ? token : blank;
    else text += symbols[token] ?? token.replaceAll('"', '');
  }
  return text;
}

/** How many digits a template has before and after its point. */
export function digitCounts(source: string): { whole: number; fraction: number } {
  const { whole, fraction } = parsePicture(source);
  return { whole: whole.filter(isDigit).length, fraction: fraction.filter(isDigit).length };
}
