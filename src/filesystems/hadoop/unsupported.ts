import { QuernError } from '../../../planner/errors.js';
import type { Configuration } from './configuration.js';

/** A Java key store, which may hold any store's credentials and keys. */
export const KEY_STORE = 'hadoop.security.credential.provider.path';

/** To ignore a security setting would send data or use an identity in a way that its owner ruled out. */
export function unsupportedSetting(name: string, advice?: string): QuernError {
  // The value stays out of the message, since it may be a secret.
  const hint = `${advice ? `${advice}; or ` : ''}to go without it, make it blank, as with --config ${name}=`;
  return new QuernError('UNSUPPORTED', `${name} is a security setting that Quern cannot honour`, { hint });
}

/** Refuses the first of these properties that is neither blank nor false. */
export function refuseSettings(configuration: Configuration, names: readonly string[], advice?: string): void {
  const name = names.find((each) => !/^(?:false)?$/i.test(configuration.get(each) ?? ''));
  if (name !== undefined) throw unsupportedSetting(name, advice);
}
