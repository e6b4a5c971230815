/** Bytes in a Wasm memory. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}
