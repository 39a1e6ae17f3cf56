// An open database. Node and the browser differ only in how they reach it.

import { Connection, type Transport } from "./connection.js";
import { type QueryOptions, type Result, type StreamOptions, Transaction } from "./transaction.js";
import { type ErrorCode, KnotworkError, type Properties } from "./values.js";
import { encode, Encoded } from "./wire.js";

/** As in Rust, with times in seconds and sizes in bytes. */
export interface Options {
  /** Every integer is a `bigint` and every float a `number`, in properties and parameters alike. */
  exactNumbers?: boolean;
  readOnly?: boolean;
  /** Lets any number of processes write, by turns. All of them must set it. */
  shared?: boolean;
  create?: boolean;
  discardLog?: boolean;
  pageSize?: number;
  readPath?: "mapped" | "cached";
  durability?: "full" | "group" | "none";
  groupCommit?: [delay: number, commits: number];
  lockTimeout?: number;
  memoryBudget?: number;
  logLimit?: number;
  parallelLoad?: boolean;
  enforceEndpoints?: "immediate" | "at_commit" | "unchecked";
  distinctNodes?: boolean;
  inlinePropValue?: number;
  inlinePropBlob?: number;
  automaticIndex?: boolean;
  verifyOnOpen?: boolean;
}

type Work<T> = (tx: Transaction) => Promise<T> | T;

function failedWith(error: unknown, code: ErrorCode): boolean {
  return error instanceof KnotworkError && error.code === code;
}

export async function connect(transport: Transport, source: unknown, options: Options): Promise<Connection> {
  const { exactNumbers = false, ...rest } = options;
  const snake = (name: string): string => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  const settings = Object.fromEntries(Object.entries(rest).map(([name, value]) => [snake(name), value]));
  const connection = new Connection(transport, options.lockTimeout ?? 5, options.shared === true);
  // Waiting for another process's lock must not hold a worker either, so it tries again and again.
  const deadline = performance.now() + 1000 * connection.lockTimeout;
  if (connection.lockTimeout > 0 && !connection.isShared) settings.lock_timeout = 0;
  for (;;) {
    try {
      await connection.callWaiting([0, "open", source, settings]);
      break;
    } catch (error) {
      if (!failedWith(error, "Locked") || performance.now() >= deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }
  connection.exactNumbers = exactNumbers;
  return connection;
}

export class BaseGraph {
  #transactions = 0;

  /** @internal */
  constructor(protected readonly connection: Connection) {}

  /** Begins reading the newest commit. With `work`, the transaction ends when that does. */
  read(): Promise<Transaction>;
  read<T>(work: Work<T>): Promise<T>;
  read<T>(work?: Work<T>): Promise<T | Transaction> {
    return this.#begin(false, work);
  }

  /** Begins writing, in its turn. With `work`, it commits if that succeeds, and else rolls back. */
  write(): Promise<Transaction>;
  write<T>(work: Work<T>): Promise<T>;
  write<T>(work?: Work<T>): Promise<T | Transaction> {
    return this.#begin(true, work);
  }

  async #begin<T>(writes: boolean, work?: Work<T>): Promise<T | Transaction> {
    const [connection, number] = [this.connection, ++this.#transactions];
    const onEnd = writes ? connection.endTurn.bind(connection) : doNothing;
    if (writes) await connection.takeTurn();
    try {
      const message = [number, "begin", writes];
      await (writes ? connection.callWaiting(message) : connection.call(message));
    } catch (error) {
      onEnd();
      throw error;
    }
    const tx = new Transaction(connection, number, onEnd);
    if (work === undefined) return tx;
    try {
      const result = await work(tx);
      await tx.finish();
      return result;
    } finally {
      if (!tx.hasEnded) await tx.rollback();
    }
  }

  /** Runs a Cypher statement in a transaction of its own. */
  async query(text: string, params: Properties = {}, options: QueryOptions = {}): Promise<Result> {
    // The caller may change them while this waits.
    const copy = new Encoded(encode(params, this.connection.exactNumbers)) as unknown as Properties;
    try {
      return await this.read((tx) => tx.query(text, copy, options));
    } catch (error) {
      if (failedWith(error, "ReadOnly")) return this.write((tx) => tx.run(text, copy, options));
      throw error;
    }
  }

  /** A row for each label, type, index and constraint. */
  schema(): Promise<Result> {
    return this.read((tx) => tx.schema());
  }

  /** The rows of a statement that only reads, as they are taken. Its snapshot lasts from the first to the loop's end. */
  async *stream(text: string, params: Properties = {}, options: StreamOptions = {}): AsyncGenerator<Properties, void> {
    const tx = await this.read();
    try {
      yield* tx.stream(text, params, options);
    } finally {
      await tx.rollback();
    }
  }

  /** Stops its queries, rolls its transactions back, and closes. Doing so again does nothing. */
  close(): Promise<void> {
    return this.connection.close();
  }
}

function doNothing(): void {}
