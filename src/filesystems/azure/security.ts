import { QuernError } from '../../../planner/errors.js';
import type { Configuration } from '../hadoop/configuration.js';
import { KEY_STORE, refuseSettings, unsupportedSetting } from '../hadoop/unsupported.js';
import { type Account, AUTHENTICATION, CREDENTIALS_HINT, propertyFor } from './container.js';

/** Keys for encryption, and the Java classes and services that hand out credentials or rights. */
const SECURITY_SETTINGS =
  /^fs\.azure\.(?!sas\.[^.]+$)(?:.*(?:encryption|keyprovider|provider\.type|proxy|delegation\.token)|(?:account\.oauth|secure\.mode|authorization$))/;
/** These classes only read the properties that Quern reads. */
const USUAL_VALUES = /\.(?:SimpleKeyProvider|FixedSASTokenProvider)$/;
const ACCOUNT_SUFFIX = /\.[^.]+\.(?:blob|dfs)\..+$/;

const ENTRA_ADVICE = 'for Entra ID, set AZURE_CLIENT_ID, AZURE_TENANT_ID and AZURE_CLIENT_SECRET in its place';

/** Refuses the security settings of Hadoop's Azure clients that apply to this account and are not honoured. */
export function checkSecuritySettings(configuration: Configuration, account: Account): void {
  const { hosts, authentication, key, signature } = account;
  const property = (name: string): string => propertyFor(configuration, hosts, name);
  if (authentication === 'sharedkey' || authentication === 'sas') {
    const message = `${property(AUTHENTICATION)} asks for a key or a SAS token that the account ${account.name} lacks`;
    if (!key && !signature) throw new QuernError('INVALID_OPTION', message, { hint: CREDENTIALS_HINT });
  } else if (authentication !== undefined && authentication !== 'anonymous') {
    throw unsupportedSetting(property(AUTHENTICATION), ENTRA_ADVICE);
  }
  const names = configuration
    .names()
    .map((name) => name.replace(ACCOUNT_SUFFIX, ''))
    .filter((name) => SECURITY_SETTINGS.test(name))
    // Another account may use OAuth's general settings.
    .filter((name) => authentication === undefined || !name.startsWith('fs.azure.account.oauth'))
    .map(property)
    .filter((name) => !USUAL_VALUES.test(configuration.get(name) ?? ''));
  refuseSettings(configuration, [...names, KEY_STORE]);
}
