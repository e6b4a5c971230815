// A host holds one engine in a process of its own, so that memory and first runs are its alone.
// Hosts are plain JavaScript, so that no TypeScript loader is measured with them.

/**
 * Answers the calls of `../engine.ts`. `engine.query` must resolve when the whole result is there in columnar form,
 * and `engine.rows` turns that result into arrays, outside the timing.
 */
export function serve(engine) {
  let result;
  let processorTime = 0;
  async function time(work) {
    const [usage, started] = [process.cpuUsage(), performance.now()];
    await work();
    const elapsed = performance.now() - started;
    const { user, system } = process.cpuUsage(usage);
    processorTime += (user + system) / 1000;
    return elapsed;
  }
  const methods = {
    open: engine.open,
    attach: (tables) => time(() => engine.attach(tables)),
    run(query) {
      if (result) engine.release?.(result);
      result = undefined;
      return time(async () => {
        result = await engine.query(query);
      });
    },
    runEach: (statements) =>
      time(async () => {
        for (const sql of statements) await engine.query({ sql });
      }),
    rows: async () => (await engine.rows(result)).map((row) => row.map(cloneable)),
    processorTime: () => processorTime,
    peakBytes: () => 1024 * process.resourceUsage().maxRSS,
    residentBytes: () => process.memoryUsage.rss(),
  };
  process.on('message', async ({ method, argument }) => {
    try {
      process.send({ value: await methods[method](argument) });
    } catch (error) {
      process.send({ error: error.message });
    }
  });
  process.on('disconnect', () => process.exit());
}

/** The drivers' own classes would lose their text on the way to the other process. */
function cloneable(value) {
  return typeof value !== 'object' || value === null || value instanceof Date ? value : String(value);
}
