/**
 * Runs the built code, a piece at a time as it is imported. The build copies this function's text into dist/loader.cjs
 * and into the archive, so it may use nothing from outside itself.
 *
 * - `homes` gives the file in dist/code of each piece. A file is an object of functions, one for each piece.
 * - `folder` is dist/, or undefined inside a user's bundle and in a standalone program.
 * - `readArchive()` gives the same files compressed, for when there is no folder.
 * - `arrow` imports each module of apache-arrow by a name that a user's bundler can see, and `arrowUsers` are the pieces
 *   that need those before they start.
 * - `origin` is the file beside which other packages are looked for, where that is not this one.
 */
module.exports = function createLoader(host) {
  const { homes, folder, readArchive, arrow = {}, arrowUsers = [], hostRequire, hostImport } = host;
  // A bundle in the form of an ES module has no `require` that works.
  const requireBuiltin = process.getBuiltinModule ?? hostRequire;
  const { join, resolve } = requireBuiltin('node:path');
  const { runInThisContext, Script } = requireBuiltin('node:vm');
  const files = new Map();
  const pieces = new Map();
  const origin = folder ? join(folder, 'loader.cjs') : resolve(host.origin ?? process.argv[1] ?? 'quern');

  function requirePackage(name) {
    const { createRequire, isBuiltin } = requireBuiltin('node:module');
    return isBuiltin(name) ? requireBuiltin(name) : createRequire(origin)(name);
  }

  function unpack(name) {
    return requireBuiltin('node:zlib').inflateRawSync(Buffer.from(readArchive()[name], 'base64')).toString();
  }

  /** Bytecode spares most of the time to start. It holds only for the V8 and the processor that made it. */
  function bytecodePath(file) {
    return join(folder, 'code', `${file}.${process.platform}-${process.arch}-${process.versions.v8}.bytecode`);
  }

  /** The bytecode that programs start with is stored as it is. The rest is compressed, to keep the package small. */
  function isDeflated(file) {
    return !file.startsWith('start-');
  }

  function readBytecode(file) {
    const { existsSync, readFileSync } = requireBuiltin('node:fs');
    if (!folder || !existsSync(bytecodePath(file))) return undefined;
    const stored = readFileSync(bytecodePath(file));
    if (!isDeflated(file)) return stored;
    return requireBuiltin('node:zlib').inflateRawSync(stored, { chunkSize: 4 * stored.length });
  }

  function evaluate(file) {
    const { readFileSync } = requireBuiltin('node:fs');
    const filename = folder ? join(folder, 'code', `${file}.cjs`) : `quern/${file}.cjs`;
    const source = folder ? readFileSync(filename, 'utf8') : unpack(file);
    // Jest runs a test in a context of its own, whose Date and Array are the ones that the caller's values have.
    if (runInThisContext('Object') !== Object) return new Function(`return ${source}`)();
    return new Script(source, { filename, cachedData: readBytecode(file) }).runInThisContext();
  }

  function load(name) {
    if (!pieces.has(name)) {
      if (!Object.hasOwn(homes, name)) return requirePackage(name);
      if (!files.has(homes[name])) files.set(homes[name], evaluate(homes[name]));
      pieces.set(name, files.get(homes[name])[name](load, loader));
    }
    return pieces.get(name);
  }

  function standalone(program, place) {
    return `const archive = ${JSON.stringify(readArchive())};
(${unpack('.loader')})({
  homes: ${JSON.stringify(homes)},
  readArchive: () => archive,
  origin: ${JSON.stringify(place)},
  hostRequire: require,
  hostImport: (name) => import(name),
}).load(${JSON.stringify(program)});`;
  }

  const loader = {
    load,
    standalone,
    bytecodePath,
    isDeflated,

    async import(name) {
      if (Object.hasOwn(arrow, name)) return arrow[name]();
      if (!folder && arrowUsers.includes(name)) {
        for (const [path, importIt] of Object.entries(arrow)) pieces.set(path, await importIt());
      }
      if (Object.hasOwn(homes, name) || String(name).startsWith('node:')) return load(name);
      // A thread that starts from text would look for a package in the working folder.
      if (folder || /^[./]|:/.test(name)) return hostImport(name);
      const exported = requirePackage(name);
      return { ...exported, default: exported };
    },

    /** Stands for `import.meta.url`. */
    get url() {
      return requireBuiltin('node:url').pathToFileURL(origin).href;
    },

    startWorker(program, workerData) {
      const { Worker } = requireBuiltin('node:worker_threads');
      // The host's flags, such as a loader or --eval, are not meant for this script.
      const options = { workerData, execArgv: [], eval: !folder };
      return new Worker(folder ? join(folder, `${program}.cjs`) : standalone(program, origin), options);
    },
  };
  return loader;
};
