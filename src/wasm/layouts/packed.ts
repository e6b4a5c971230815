// The markers of a packed value, which `columns/packed.ts` describes.
/** It also ends escaped bytes, and is below any that could follow. */
export const END: u32 = 0;
export const VALUE: u32 = 1;
export const NULL: u32 = 2;
