// A slot passes one value to or from JavaScript: its plain encoding, and then a byte that is 1 for NULL.
export const SLOT_IS_NULL: usize = 16;
export const SLOT_BYTES: usize = 20;
