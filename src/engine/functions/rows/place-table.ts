import { simd } from '../../../wasm/simd.js';
import { type I32, i32, TRUE } from '../../../wasm/terms.js';
import { notDistinct } from '../../codegen/compare.js';
import { hashValues } from '../../codegen/hash.js';
import type { Site } from '../../codegen/site.js';
import type { Value } from '../../codegen/value.js';
import { workspace } from '../workspace.js';

const ZEROS = simd.constant(new Array(16).fill(0));
const MAX_PLACES = 2 ** 27;
/** Few places get more slots each, since a collision costs them more than the clearing of a slot. */
const SPARE_SLOTS = 15;

/**
 * A hash set of the places in a list or in rows, by the keys that are there. NULL is a key like any other. It lasts until
 * its code runs again.
 */
export class PlaceTable {
  private readonly slots: I32;
  private readonly mask: I32;
  private readonly shift: I32;

  /** `keysAt` must be cheap, and must not run this table's code. */
  constructor(
    private readonly site: Site,
    places: I32,
    private readonly keysAt: (place: I32) => readonly Value[],
  ) {
    const { code } = site;
    site.failIf(places.gtU(MAX_PLACES), 'LIMIT_EXCEEDED', 'there are too many values to tell apart');
    this.shift = code.let(places.mul(2).add(SPARE_SLOTS).toI64U().leadingZeros().toI32());
    const bytes = code.let(i32(4).shl(i32(64).sub(this.shift)));
    this.mask = code.let(bytes.sub(1));
    this.slots = workspace(site, bytes);
    code.forRange(0, bytes, (offset) => code.store('v128', this.slots.add(offset), ZEROS), 16);
  }

  /** Gives the first place with these keys, which is `place` itself if they are new. */
  add(place: I32, keys: readonly Value[] = this.keysAt(place)): I32 {
    const { code } = this.site;
    const slot = this.slotOf(keys);
    const held = code.let(slot.loadI32());
    const first = code.let(held.eq(0).select(place.add(1), held));
    code.store('int32', slot, first);
    return code.let(first.sub(1));
  }

  has(keys: readonly Value[]): I32 {
    return this.site.code.let(this.slotOf(keys).loadI32().ne(0));
  }

  /** A slot holds a place plus one, or 0 if it is free. */
  private slotOf(keys: readonly Value[]): I32 {
    const { site, slots, mask } = this;
    const { code } = site;
    const offset = code.variable(hashValues(site, keys).shrU(this.shift.toI64U()).toI32().mul(4));
    const held = slots.add(offset).loadI32();
    code.while(held.ne(0), (end) => {
      const others = this.keysAt(code.let(held.sub(1)));
      code.jumpIf(
        keys.reduce((areSame, key, index) => areSame.and(notDistinct(site, key, others[index])), TRUE),
        end,
      );
      code.set(offset, offset.add(4).bitAnd(mask));
    });
    return code.let(slots.add(offset));
  }
}
