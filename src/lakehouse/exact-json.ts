/** Parses JSON, but gives a number as its text where a double might not hold all its digits. */
export function parseExactJson(text: string): unknown {
  if (!/[\d.]{16}/.test(text)) return JSON.parse(text);
  const quote = (token: string): string => (token[0] === '"' || token.length < 16 ? token : `"${token}"`);
  return JSON.parse(text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g, quote));
}
