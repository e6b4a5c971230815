// A build row starts with a 64-bit key word.
/** The 32-bit address of the next row in its chain. */
export const NEXT: usize = 8;
