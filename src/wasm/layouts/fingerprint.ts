/** How a key's column is read for its fingerprint. */
export const INTEGER_KEY = 0;
export const FLOAT_KEY = 1;
export const TEXT_KEY = 2;
export const INTERVAL_KEY = 3;
