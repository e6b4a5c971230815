// The files beside this one hold the offsets and codes that a kernel and its callers must agree on. AssemblyScript and
// TypeScript both compile them, so they import nothing, and their types are AssemblyScript's.
type i32 = number;
type u32 = number;
type u64 = number;
type usize = number;
