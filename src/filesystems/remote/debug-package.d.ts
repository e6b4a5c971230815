/** The package has no types of its own. */
declare module 'debug' {
  const debug: { log(...parts: unknown[]): void };
  export default debug;
}
