import { locationsOf } from '../../contracts/portable.js';
import type { Payload } from '../backend.js';
import { sentRecipes } from '../stages/sent-functions.js';
import { type StagedQuery, scansOf, stagesOf } from '../stages/stage.js';
import { moduleOf } from '../task/archive.js';
import type { OutputOrder } from '../task/order.js';
import type { FlowContext } from './flows.js';

/** The npm packages that are not part of the engine's bundle, by the URL schemes that load them. */
const PACKAGES: readonly (readonly [RegExp, readonly string[]])[] = [
  [/^(s3[an]?|gs|alluxio|tachyon):/i, ['@aws-sdk/client-s3']],
  [/^(az|azure|wasbs?|abfss?):/i, ['@azure/storage-blob', '@azure/identity']],
  [/^ftps?:/i, ['basic-ftp']],
];

/** What must be sent for a query's tasks, and whether they may have to reach any storage but local files. */
export function needsOf(
  query: StagedQuery,
  { source, program }: FlowContext['client'],
  folder?: OutputOrder,
): { readonly payload: Payload; readonly usesStorage: boolean } {
  const plans = stagesOf(query).flatMap(({ plan, onClient }) => (onClient ? [] : [plan]));
  const scans = plans.flatMap(scansOf);
  const locations = scans.flatMap((scan) => locationsOf(source(scan.source).portable));
  const urls = [...locations, folder?.path ?? ''].filter((location) =>
    /^(?!file:)[a-z][a-z0-9+.-]+:\/\//i.test(location),
  );
  const packages = PACKAGES.flatMap(([scheme, names]) => (urls.some((url) => scheme.test(url)) ? names : []));
  const writesArrow =
    folder && 'options' in folder && /arrow|feather|ipc/i.test(`${folder.path} ${JSON.stringify(folder.options)}`);
  if (writesArrow) packages.push('apache-arrow');
  const recipes = plans.flatMap((plan) => sentRecipes(plan, program));
  const payload = { packages, program: recipes.map(moduleOf).find(Boolean) };
  return { payload, usesStorage: urls.length > 0 };
}
