import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

const CLI = resolve('dist/cli.cjs');
const NO_LOCAL_CONFIGURATION = { HADOOP_CONF_DIR: '', HADOOP_HOME: '', HIVE_CONF_DIR: '', HIVE_HOME: '' };

/** Texts that mean something to YAML, to Kubernetes or to a shell. */
export const AWKWARD_TEXTS = [
  '$(HOME) $$(HOME) $$ $ $1 $&',
  'yes',
  'Off',
  '0o17',
  '1_000',
  '12:30',
  '2024-01-01',
  '~',
  '<<',
  '',
  'a: b # c',
  '- [x], {y} &a *a !!str | > % @ `',
  'one\n---\nkind: Secret\n...\n',
  'one\n\n  two\n\tthree\n \nfour',
  '  indented\nlines\n\n\n',
  'crlf\r\nlines\r\n',
  '"quotes\' and \\backslashes\\',
  'breaks\u0085\u2028\u2029 marks\ufeff\u007f\u001b 😀\nend\n',
];

export function manifest(args: string[], { cwd, env, input } = {}) {
  return spawnSync(process.execPath, [CLI, 'k8s', 'manifest', '--image', 'quern:test', ...args], {
    cwd,
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
    env: { ...process.env, ...NO_LOCAL_CONFIGURATION, ...env },
  });
}

export function siteXml(properties: Record<string, string>, extra = '') {
  const elements = Object.entries(properties).map(
    ([name, value]) => `<property><name>${name}</name><value>${value}</value></property>`,
  );
  return `<?xml version="1.0"?>\n<configuration>${elements.join('\n')}${extra}</configuration>\n`;
}
