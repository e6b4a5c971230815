/** What `findRows` gives for a block that the general tokenizer must read. */
export const IRREGULAR: i32 = -1;
/** Bytes between checks of the limits. The kernels go on to a stride's end, and a byte lane can count the line ends of this many. */
export const STRIDE: usize = 4032;
