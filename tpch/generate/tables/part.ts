import type { Scale } from '../../scale.js';
import { ONE_ROW } from '../block.js';
import { serialKey, type TableDefinition, type TextColumn, uniformNumber, uniformWord } from '../column.js';
import { pick, remainder } from '../random.js';
import { buildTexts, comment, writeAscii } from '../text-columns.js';

export const COLORS = (
  'almond, antique, aquamarine, azure, beige, bisque, black, blanched, blue, blush, brown, burlywood, ' +
  'burnished, chartreuse, chiffon, chocolate, coral, cornflower, cornsilk, cream, cyan, dark, deep, dim, ' +
  'dodger, drab, firebrick, floral, forest, frosted, gainsboro, ghost, goldenrod, green, grey, honeydew, hot, ' +
  'indian, ivory, khaki, lace, lavender, lawn, lemon, light, lime, linen, magenta, maroon, medium, metallic, ' +
  'midnight, mint, misty, moccasin, navajo, navy, olive, orange, orchid, pale, papaya, peach, peru, pink, ' +
  'plum, powder, puff, purple, red, rose, rosy, royal, saddle, salmon, sandy, seashell, sienna, sky, slate, ' +
  'smoke, snow, spring, steel, tan, thistle, tomato, turquoise, violet, wheat, white, yellow'
).split(', ');
const COLORS_PER_NAME = 5;

/** Every way to take one word from each list, with the last list changing fastest. */
function combinations(...lists: string[]): string[] {
  return lists
    .map((list) => list.split(' '))
    .reduce((heads, words) => heads.flatMap((head) => words.map((word) => `${head} ${word}`)));
}

export const TYPES = combinations(
  'STANDARD SMALL MEDIUM LARGE ECONOMY PROMO',
  'ANODIZED BURNISHED PLATED POLISHED BRUSHED',
  'TIN NICKEL BRASS STEEL COPPER',
);
export const CONTAINERS = combinations('SM LG MED JUMBO WRAP', 'CASE BOX BAG JAR PACK PKG CAN DRUM');
const MAKERS = [1, 2, 3, 4, 5];
const BRANDS = MAKERS.flatMap((maker) => MAKERS.map((line) => `Brand#${maker}${line}`));

export const MIN_RETAIL_PRICE = 900_00;
export const MAX_RETAIL_PRICE = MIN_RETAIL_PRICE + 200_00 + 999_00;

export function retailPrice(partKey: number): number {
  return MIN_RETAIL_PRICE + remainder(Math.floor(partKey / 10), 200_01) + 100 * remainder(partKey, 1000);
}

/** The first five colors of a shuffle. The stream moves on by a whole shuffle for each part. */
function colorfulName(seed: number): TextColumn {
  const maxLength = 55;
  const unshuffled = Uint8Array.from(COLORS.keys());
  const order = new Uint8Array(COLORS.length);
  return {
    kind: 'text',
    maxLength,
    values(block) {
      const states = block.states(seed, COLORS.length);
      return buildTexts(block, maxLength, (bytes, start, row) => {
        let position = start;
        order.set(unshuffled);
        for (let index = 0; index < COLORS_PER_NAME; index++) {
          const chosen = index + pick(states[row * COLORS.length + index], COLORS.length - index);
          if (index > 0) position = writeAscii(bytes, position, ' ');
          position = writeAscii(bytes, position, COLORS[order[chosen]]);
          order[chosen] = order[index];
        }
        return position;
      });
    },
  };
}

export function part(scale: Scale): TableDefinition {
  const manufacturer = uniformWord(
    1,
    MAKERS.map((maker) => `Manufacturer#${maker}`),
  );
  return {
    units: scale.parts,
    rowsPerUnit: ONE_ROW,
    columns: {
      p_partkey: serialKey(1, scale.parts),
      p_name: colorfulName(709314158),
      p_mfgr: manufacturer,
      p_brand: {
        kind: 'word',
        words: BRANDS,
        values(block) {
          const makers = manufacturer.values(block);
          const lines = block.uniform(46831694, 0, MAKERS.length - 1);
          return block.compute((row) => makers[row] * MAKERS.length + lines[row]);
        },
      },
      p_type: uniformWord(1841581359, TYPES),
      p_size: uniformNumber(1193163244, 1, 50),
      p_container: uniformWord(727633698, CONTAINERS),
      p_retailprice: {
        kind: 'number',
        min: MIN_RETAIL_PRICE,
        max: MAX_RETAIL_PRICE,
        values: (block) => block.compute((row) => retailPrice(block.first + row + 1)),
      },
      p_comment: comment(804159733, 14),
    },
  };
}
