import type { Access } from '../commit/store.js';
import { withoutGroupRights } from '../mode-bits.js';
import type { Attempt, TreeWrites } from '../remote/client.js';
import { isKind, unlessMissing } from '../remote/failure.js';

interface Owned {
  readonly owner?: string;
  readonly group?: string;
  /** In octal. */
  readonly permission?: string;
  readonly aclBit?: boolean;
}

type Ask = (
  operation: { readonly method?: string; readonly path: string; readonly parameters: Record<string, string> },
  attempt: Attempt,
) => Promise<object>;

function rightsText(bits: number): string {
  return [...'rwx'].map((letter, index) => (bits & (4 >> index) ? letter : '-')).join('');
}

/** A whole list. Where it has named entries, the mode's middle digit is its mask, and the group has an entry. */
function aclSpec({ mode, acl = [] }: Access): string {
  const middle = acl.some((entry) => entry.startsWith('group::')) ? 'mask' : 'group';
  const base = [`user::${rightsText(mode >> 6)}`, `${middle}::${rightsText(mode >> 3)}`, `other::${rightsText(mode)}`];
  return [...base, ...acl].join(',');
}

/** The owners, permissions and access control lists of HDFS, through WebHDFS. */
export function permissions(ask: Ask): Pick<TreeWrites, 'access' | 'setAccess'> {
  const access = async (path: string, attempt: Attempt): Promise<Access | undefined> => {
    const get = (op: string): Promise<{ FileStatus?: Owned; AclStatus?: { entries: string[] } } | undefined> =>
      ask({ path, parameters: { op } }, attempt).catch(unlessMissing);
    const { owner, group, permission, aclBit } = (await get('GETFILESTATUS'))?.FileStatus ?? {};
    if (permission === undefined) return undefined;
    const acl = aclBit ? (await get('GETACLSTATUS'))?.AclStatus?.entries : [];
    return { mode: Number.parseInt(permission, 8) & 0o1777, owner, group, acl };
  };

  const setAccess = async (path: string, wanted: Access, attempt: Attempt): Promise<void> => {
    const current = await access(path, attempt);
    if (!current) return;
    const set = (parameters: Record<string, string>): Promise<object> =>
      ask({ method: 'PUT', path, parameters }, attempt);
    const trySetOwner = (parameters: Record<string, string>): Promise<boolean> =>
      set({ op: 'SETOWNER', ...parameters }).then(
        () => true,
        (error: unknown) => (isKind(error, 'refused') ? false : Promise.reject(error)),
      );
    const { owner, group, acl = [] } = wanted;
    const hasGroup = !group || group === current.group || (await trySetOwner({ group }));
    const mode = hasGroup ? wanted.mode : withoutGroupRights(wanted.mode);
    const isNewList = acl.join() !== current.acl?.join();
    if (isNewList) await set({ op: 'SETACL', aclspec: aclSpec({ mode, acl }) });
    if (isNewList || mode !== current.mode) await set({ op: 'SETPERMISSION', permission: mode.toString(8) });
    // Only the superuser can give a file away.
    if (owner && owner !== current.owner) await trySetOwner({ owner });
  };

  return { access, setAccess };
}
