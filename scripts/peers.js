// Prints the optional packages that are named, or `all`, each with the versions that Quern is developed with, for `npm install`.
import { readFileSync } from 'node:fs';

const { peerDependencies, devDependencies } = JSON.parse(
  readFileSync(new URL('../package.json', import.meta.url), 'utf8'),
);
const names = process.argv[2] === 'all' ? Object.keys(peerDependencies) : process.argv.slice(2);
console.log(names.map((name) => `${name}@${devDependencies[name] ?? 'latest'}`).join(' '));
