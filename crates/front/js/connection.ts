// The way to one database, and the queue of those who want to write to it.

import { type ErrorCode, KnotworkError } from "./values.js";
import { decode, encode } from "./wire.js";

/** Carries a message to `src/server.rs`, and brings its answer. One that `mayWait` must not hold a shared worker. */
export type Transport = (message: Uint8Array, mayWait: boolean) => Promise<Uint8Array>;

/** The longest delay that `setTimeout` takes. */
const MAX_DELAY = 2 ** 31 - 1;

const CLOSED = "the database is closed";

export class Connection {
  exactNumbers = false;
  #waiting: { resolve: () => void; reject: (error: Error) => void }[] = [];
  #isWriting = false;
  #isClosed = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly transport: Transport, readonly lockTimeout: number, readonly isShared: boolean) {}

  /** The arguments are copied at once, and sent when `after` has settled. */
  async call<T>(message: readonly unknown[], after?: Promise<unknown>): Promise<T> {
    const bytes = encode(message, this.exactNumbers);
    await after;
    return this.#answer(await this.transport(bytes, false));
  }

  /** A call in which a shared handle waits for other processes. It queues with them in the engine. */
  async callWaiting(message: readonly unknown[]): Promise<void> {
    this.#answer(await this.transport(encode(message, this.exactNumbers), this.isShared));
  }

  #answer<T>(bytes: Uint8Array): T {
    const [code, result] = decode(bytes, this.exactNumbers) as [ErrorCode | null, T];
    if (code !== null) throw new KnotworkError(code, String(result));
    return result;
  }

  /**
   * Writers wait here and not in the engine. There each would hold one of Node's few worker threads,
   * and leave none for the transaction that they wait for.
   */
  async takeTurn(): Promise<void> {
    if (this.#isClosed) throw new KnotworkError("Closed", CLOSED);
    if (!this.#isWriting) {
      this.#isWriting = true;
      return;
    }
    await new Promise<void>((resolve, reject) => {
      if (this.#waiting.push({ resolve, reject }) === 1) this.#watch();
    });
  }

  endTurn(): void {
    const next = this.#waiting.shift();
    this.#isWriting = next !== undefined;
    this.#watch();
    next?.resolve();
  }

  /** The lock timeout is for one writer's turn, so a long queue that moves does not time out. */
  #watch(): void {
    clearTimeout(this.#timer);
    if (this.#waiting.length === 0) return;
    const giveUp = (): void => this.#dismiss("Locked", "another write transaction is open");
    this.#timer = setTimeout(giveUp, Math.min(1000 * this.lockTimeout, MAX_DELAY));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#dismiss("Closed", CLOSED);
    await this.call([0, "close"]);
  }

  #dismiss(code: ErrorCode, message: string): void {
    clearTimeout(this.#timer);
    for (const { reject } of this.#waiting.splice(0)) reject(new KnotworkError(code, message));
  }
}
