// The operations of a matcher's program.
export const FINISH: u32 = 0;
export const TAKE: u32 = 1;
export const TAKE_ALL: u32 = 2;
export const FORK: u32 = 3;
export const LOOK: u32 = 4;
/** Notes the place where a group starts or ends. */
export const MARK: u32 = 5;
/** Like TAKE_ALL, but it never gives a character back. */
export const KEEP_ALL: u32 = 6;

/** Where the classes of the text's bytes start in the matcher's scratch space. */
export const CLASSES: usize = 8192;
/** Stands for the class of a character's later bytes. */
export const CONTINUED: u32 = 255;
/** Code points below this, which take one or two bytes, have their class in a table. */
export const TABLED: u32 = 0x800;
/** As targets of a transition, the verdicts come before the states: 0 for a mismatch, and this for a match. */
export const LAST_VERDICT: u32 = 1;
