import { parseKnownFiles } from '@smithy/core/config';
import type { Configuration } from '../hadoop/configuration.js';

/** The region of the environment, or else of its profile. The SDK's own search would go on to ask a metadata service. */
export async function localRegion({ env }: Configuration): Promise<string | undefined> {
  const named = env.AWS_REGION || env.AWS_DEFAULT_REGION;
  if (named) return named;
  const profiles = await parseKnownFiles({
    filepath: env.AWS_SHARED_CREDENTIALS_FILE || undefined,
    configFilepath: env.AWS_CONFIG_FILE || undefined,
    ignoreCache: true,
  });
  return profiles[env.AWS_PROFILE || 'default']?.region;
}
