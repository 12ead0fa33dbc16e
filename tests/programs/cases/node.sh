# shellcheck shell=bash
# File calls and zlib go through libuv's thread pool, and Atomics.wait through V8's condvars.
cat >main.mjs <<'JAVASCRIPT'
import { once } from "node:events";
import { readFile, writeFile } from "node:fs/promises";
import { promisify } from "node:util";
import { Worker, isMainThread, workerData } from "node:worker_threads";
import { gunzip, gzip } from "node:zlib";

if (isMainThread) {
  const turn = new Int32Array(new SharedArrayBuffer(4));
  const exits = [0, 1, 2, 3].map((seat) =>
    once(new Worker(new URL(import.meta.url), { workerData: { turn, seat } }), "exit"));
  let sum = 0;
  await Promise.all(Array.from({ length: 16 }, async (_, file) => {
    for (let i = 1; i <= 100; i++) {
      await writeFile(`${file}.gz`, await promisify(gzip)(String(i)));
      const text = await promisify(gunzip)(await readFile(`${file}.gz`));
      sum += Number(text);
    }
  }));
  await Promise.all(exits);
  console.log(`${sum} ${turn[0]}`);
} else {
  const { turn, seat } = workerData;
  for (let mine = seat; mine < 4000; mine += 4) {
    for (let now; (now = Atomics.load(turn, 0)) !== mine; ) Atomics.wait(turn, 0, now);
    Atomics.add(turn, 0, 1);
    Atomics.notify(turn, 0);
  }
}
JAVASCRIPT
expect "sum and turns" "$(preloaded node main.mjs)" "$((16 * 5050)) 4000"
