import { jump, MODULUS, nextState, pick } from './generate/random.js';
import { SEGMENTS } from './generate/tables/customer.js';
import { NATIONS, REGION_OF_NATION, REGIONS } from './generate/tables/geography.js';
import { SHIP_MODES } from './generate/tables/lineitem.js';
import { COLORS, CONTAINERS, TYPES } from './generate/tables/part.js';

export const MAX_SEED = MODULUS - 1;

/** One query's stream of random numbers. The order of the draws is part of the benchmark's definition. */
class Draws {
  constructor(private state: number) {}

  between(min: number, max: number): number {
    this.state = nextState(this.state);
    return min + pick(this.state, max - min + 1);
  }

  among(words: readonly string[]): string {
    return words[this.between(0, words.length - 1)];
  }

  twoOf(words: readonly string[]): string[] {
    const first = this.among(words);
    for (;;) {
      const second = this.among(words);
      if (second !== first) return [first, second];
    }
  }

  /** The start of a shuffle of `size` numbers from `first` on. */
  shuffled(first: number, size: number, count: number): number[] {
    const numbers = Array.from({ length: size }, (_, index) => first + index);
    for (let place = 0; place < count; place++) {
      const other = this.between(place, size - 1);
      [numbers[place], numbers[other]] = [numbers[other], numbers[place]];
    }
    return numbers.slice(0, count);
  }

  /** The first day of a month, which is counted from January 1993. */
  month(min: number, max: number): string {
    return new Date(Date.UTC(1993, this.between(min, max))).toISOString().slice(0, 10);
  }

  year(): string {
    return `${this.between(1993, 1997)}-01-01`;
  }

  brand(): string {
    return `Brand#${this.between(1, 5)}${this.between(1, 5)}`;
  }
}

/** Q11's threshold, as a share of the stock. */
export function stockFraction(scale: number): string {
  return (0.0001 / scale).toFixed(10);
}

const PARAMETERS: Readonly<Record<number, (draw: Draws, scale: number) => (string | number)[]>> = {
  1: (draw) => [draw.between(60, 120)],
  2: (draw) => [draw.between(1, 50), draw.among(TYPES).split(' ')[2], draw.among(REGIONS)],
  3: (draw) => [draw.among(SEGMENTS), `1995-03-${String(draw.between(1, 31)).padStart(2, '0')}`],
  4: (draw) => [draw.month(0, 57)],
  5: (draw) => [draw.among(REGIONS), draw.year()],
  6: (draw) => [draw.year(), `0.0${draw.between(2, 9)}`, draw.between(24, 25)],
  7: (draw) => draw.twoOf(NATIONS),
  8: (draw) => {
    const nation = draw.among(NATIONS);
    return [nation, REGIONS[REGION_OF_NATION[nation]], draw.among(TYPES)];
  },
  9: (draw) => [draw.among(COLORS)],
  10: (draw) => [draw.month(1, 24)],
  11: (draw, scale) => [draw.among(NATIONS), stockFraction(scale)],
  12: (draw) => [...draw.twoOf(SHIP_MODES), draw.year()],
  13: (draw) => [
    draw.among(['special', 'pending', 'unusual', 'express']),
    draw.among(['packages', 'requests', 'accounts', 'deposits']),
  ],
  14: (draw) => [draw.month(0, 59)],
  15: (draw) => [draw.month(0, 57)],
  16: (draw) => [draw.brand(), draw.among(TYPES).replace(/ \w+$/, ''), ...draw.shuffled(1, 50, 8)],
  17: (draw) => [draw.brand(), draw.among(CONTAINERS)],
  18: (draw) => [draw.between(312, 315)],
  19: (draw) => [
    draw.brand(),
    draw.brand(),
    draw.brand(),
    draw.between(1, 10),
    draw.between(10, 20),
    draw.between(20, 30),
  ],
  20: (draw) => [draw.among(COLORS), draw.year(), draw.among(NATIONS)],
  21: (draw) => [draw.among(NATIONS)],
  22: (draw) => draw.shuffled(10, 25, 7),
};

/** What `qgen -r SEED` puts in a query. The seed runs from 1 to `MAX_SEED`. */
export function drawParameters(query: number, seed: number, scale: number): string[] {
  return PARAMETERS[query](new Draws(jump(seed, query)), scale).map(String);
}

/** The specification takes the seed from the clock, as the digits of the month, day, hour, minute and second. */
export function seedAt(time: Date): number {
  return Number(time.toISOString().slice(5, 19).replace(/\D/g, ''));
}
