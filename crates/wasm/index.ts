// Knotwork for the browser. Each database has an instance of the module, and lives in its memory.

import type { Transport } from "../front/js/connection.js";
import { BaseGraph, connect, type Options } from "../front/js/graph.js";
import { KnotworkError } from "../front/js/values.js";

export * from "../front/js/api.js";

interface Exports {
  memory: WebAssembly.Memory;
  reserve(bytes: number): number;
  answer(): number;
}

export interface WasmOptions extends Omit<Options, "durability" | "groupCommit"> {
  /** The module or its bytes, where it cannot be fetched from beside this file. */
  wasm?: WebAssembly.Module | BufferSource;
}

/** An open database. Its work is done on the calling thread, so put long queries in a worker. */
export class Graph extends BaseGraph {
  /** The newest commit, as the bytes of a file that any build of Knotwork opens. */
  toBytes(): Promise<Uint8Array> {
    return this.connection.call([0, "to_bytes"]);
  }
}

let fetched: WebAssembly.Module | undefined;

async function fetchModule(): Promise<WebAssembly.Module> {
  const response = await fetch(new URL("knotwork.wasm", import.meta.url));
  if (!response.ok) throw new KnotworkError("Io", `cannot fetch ${response.url}: ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

async function instantiate(module: WebAssembly.Module): Promise<Transport> {
  const host = {
    milliseconds: (): number => Date.now(),
    random: (): bigint | undefined => crypto.getRandomValues(new BigInt64Array(1))[0],
  };
  const { memory, reserve, answer } = (await WebAssembly.instantiate(module, { host })).exports as unknown as Exports;
  // Reserving can grow the memory, which replaces its buffer. Addresses are unsigned.
  const reserved = (length: number): Uint8Array => {
    const address = reserve(length) >>> 0;
    return new Uint8Array(memory.buffer, address, length);
  };
  let failure: KnotworkError | undefined;
  return async (message) => {
    if (failure !== undefined) throw failure;
    try {
      reserved(message.length).set(message);
      return reserved(answer() >>> 0).slice();
    } catch (trap) {
      // WebAssembly does not unwind, so nothing in the instance can be trusted now.
      failure = new KnotworkError("Internal", `the database ran out of memory or met a bug, and is lost: ${String(trap)}`);
      throw failure;
    }
  };
}

/** Opens a new database, or a copy of the bytes of a file that was closed or backed up. */
export async function open(bytes?: Uint8Array, { wasm, ...options }: WasmOptions = {}): Promise<Graph> {
  const given = wasm instanceof WebAssembly.Module ? wasm : wasm && (await WebAssembly.compile(wasm));
  const transport = await instantiate(given ?? (fetched ??= await fetchModule()));
  return new Graph(await connect(transport, bytes, { ...options, durability: "full" }));
}
