// Reading and changing a graph.

import type { Connection } from "./connection.js";
import { type Edge, type Int, KnotworkError, type Node, type Properties, type Value } from "./values.js";

export type Names = string | readonly string[];
export type Key = Int | string;

/** Which of a node's edges are meant: by default those out, of any type. */
export interface EdgeFilter {
  dir?: "out" | "in" | "both";
  types?: Names;
}

/** One step from a node. */
export interface Neighbor {
  type: string;
  neighbor: Int;
  edge: Int;
}

/** Properties to set, and then those to delete. The others stay. */
export interface Patch {
  set?: Properties;
  delete?: Names;
}

export interface QueryOptions {
  /** In seconds. */
  timeout?: number;
  /** In bytes. */
  memory?: number;
  /** The most that it may use. By default, one for each core; in the browser, always one. */
  threads?: number;
  /** Does as Neo4j does where that differs, like the prefix `CYPHER 5`. */
  neo4j?: boolean;
  /** The folder that LOAD CSV may read, in Node. By default there is none. */
  importDir?: string;
}

export interface StreamOptions extends QueryOptions {
  /** How many rows are fetched at a time; 1,024 by default. */
  batchSize?: number;
}

/** One step of a plan. Only PROFILE gives `rows` and `seconds`. */
export interface PlanStep {
  /** How many steps it lies within. */
  depth: number;
  operator: string;
  details: string;
  estimate: number | null;
  rows: Int | null;
  seconds: number | null;
}

export interface Result {
  columns: string[];
  /** Each by the names of the columns. */
  rows: Properties[];
  /** Counts such as `nodesCreated`. It is empty if nothing changed. */
  summary: Record<string, number>;
  /** Present under PROFILE or EXPLAIN. */
  plan?: PlanStep[];
  /** Present if something is likely to be a mistake, such as a label that the graph has never had. */
  notices?: string[];
}

/** Ends the transactions that are collected while open. */
const abandoned = new FinalizationRegistry<() => Promise<void>>((end) => void end().catch(() => {}));

function rollBack(connection: Connection, number: number, onEnd: () => void): () => Promise<void> {
  return () => connection.call<void>([number, "rollback"]).finally(onEnd);
}

function byName(columns: string[], row: Value[]): Properties {
  return Object.fromEntries(columns.map((name, at) => [name, row[at] ?? null]));
}

/** In the order in which the engine takes them. */
function settings({ timeout, memory, threads, neo4j, importDir }: QueryOptions): unknown[] {
  return [timeout, memory, false, threads, neo4j, importDir];
}

/** Its calls run in the order in which they are made. One that fails changes nothing. */
export class Transaction {
  readonly #connection: Connection;
  readonly #number: number;
  #onEnd: (() => void) | undefined;
  #last: Promise<unknown> = Promise.resolve();
  readonly #pending = new Set<Promise<unknown>>();

  /** @internal */
  constructor(connection: Connection, number: number, onEnd: () => void) {
    [this.#connection, this.#number, this.#onEnd] = [connection, number, onEnd];
    abandoned.register(this, rollBack(connection, number, onEnd), this);
  }

  #call<T>(...message: unknown[]): Promise<T> {
    const answer = this.#connection.call<T>([this.#number, ...message], this.#last);
    this.#pending.add(answer);
    // This also keeps the transaction from being collected while a call is on its way.
    this.#last = Promise.allSettled([this.#last, answer]).then(() => void this.#number);
    // A promise of its own, so that a failure which nobody awaits is reported as unhandled.
    return answer.finally(() => this.#pending.delete(answer));
  }

  /** @internal Commits at the end of a function, unless a call that it left running fails. */
  async finish(): Promise<void> {
    await Promise.all(this.#pending);
    if (!this.hasEnded) await this.commit();
  }

  async #end(how: "commit" | "rollback"): Promise<void> {
    const onEnd = this.#onEnd;
    this.#onEnd = undefined;
    abandoned.unregister(this);
    await this.#call(how).finally(onEnd);
  }

  /** Whether `commit` or `rollback` has been called. */
  get hasEnded(): boolean {
    return this.#onEnd === undefined;
  }

  /** Ends it, and keeps its changes. */
  commit(): Promise<void> {
    return this.#end("commit");
  }

  /** Ends it and drops its changes, unless it has ended already. */
  rollback(): Promise<void> {
    return this.#end("rollback");
  }

  /** Runs a Cypher statement to its end. */
  query(text: string, params: Properties = {}, options: QueryOptions = {}): Promise<Result> {
    return this.#result("query", text, params, options);
  }

  /** A row for each label, type, index and constraint. */
  schema(): Promise<Result> {
    return this.#result("schema", "", {}, {});
  }

  /** @internal Gives a write transaction over to one statement, which commits it. */
  async run(text: string, params: Properties, options: QueryOptions): Promise<Result> {
    try {
      return await this.#result("run", text, params, options);
    } finally {
      await this.rollback();
    }
  }

  async #result(how: "query" | "run" | "schema", text: string, params: Properties, options: QueryOptions): Promise<Result> {
    type Answer = [string[], Value[][], Record<string, Int> | null, PlanStep[] | null, string[] | null];
    const [columns, rows, counts, plan, notices] = await this.#call<Answer>(how, text, params, ...settings(options));
    const camel = (name: string): string => name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
    return {
      columns,
      rows: rows.map((row) => byName(columns, row)),
      summary: Object.fromEntries(Object.entries(counts ?? {}).map(([name, count]) => [camel(name), Number(count)])),
      ...(plan && { plan }),
      ...(notices && { notices }),
    };
  }

  /** @internal Gives a read transaction over to one statement. */
  async *stream(text: string, params: Properties, options: StreamOptions): AsyncGenerator<Properties, void> {
    const { batchSize = 1024 } = options;
    const columns = await this.#call<string[]>("stream", text, params, ...settings(options));
    for (;;) {
      const rows = await this.#call<Value[][]>("fetch", batchSize);
      if (rows.length === 0) return;
      for (const row of rows) yield byName(columns, row);
    }
  }

  createNode(labels: Names = [], properties: Properties = {}): Promise<Int> {
    return this.#call("create_node", labels, properties);
  }

  createEdge(source: Int | Node, type: string, target: Int | Node, properties: Properties = {}): Promise<Int> {
    return this.#call("create_edge", source, type, target, properties);
  }

  getNode(node: Int | Node): Promise<Node | null> {
    return this.#call("get_node", node);
  }

  getEdge(edge: Int | Edge): Promise<Edge | null> {
    return this.#call("get_edge", edge);
  }

  async updateNode(node: Int | Node, patch: Patch): Promise<void> {
    await this.#call("update_node", node, ...parts(patch));
  }

  async updateEdge(edge: Int | Edge, patch: Patch): Promise<void> {
    await this.#call("update_edge", edge, ...parts(patch));
  }

  /** Says whether the node lacked it. */
  addLabel(node: Int | Node, label: string): Promise<boolean> {
    return this.#call("add_label", node, label);
  }

  /** Says whether the node had it. */
  removeLabel(node: Int | Node, label: string): Promise<boolean> {
    return this.#call("remove_label", node, label);
  }

  /** Says whether it existed. One that has edges is refused, unless they go too by `cascade`. */
  deleteNode(node: Int | Node, { cascade }: { cascade?: boolean } = {}): Promise<boolean> {
    return this.#call("delete_node", node, cascade);
  }

  /** Says whether it existed. */
  deleteEdge(edge: Int | Edge): Promise<boolean> {
    return this.#call("delete_edge", edge);
  }

  /** Creates a space of unique keys, which nodes keep in `property`. */
  async createKeySpace(name: string, property: string, kind: "int" | "string"): Promise<void> {
    await this.#call("create_key_space", name, property, kind);
  }

  createKeyedNode(space: string, key: Key, labels: Names = [], properties: Properties = {}): Promise<Int> {
    return this.#call("create_keyed_node", space, key, labels, properties);
  }

  nodeByKey(space: string, key: Key): Promise<Int | null> {
    return this.#call("node_by_key", space, key);
  }

  keyOf(node: Int | Node): Promise<[space: string, key: Key] | null> {
    return this.#call("key_of", node);
  }

  async degree(node: Int | Node, { dir, types }: EdgeFilter = {}): Promise<number> {
    return Number(await this.#call("degree", node, dir, types));
  }

  /** Reads `batchSize` edges at a time. The graph may be changed along the way. */
  async *neighbors(node: Int | Node, options: EdgeFilter & { batchSize?: number } = {}): AsyncIterable<Neighbor> {
    const { dir, types, batchSize = 1024 } = options;
    let token: string | null = null;
    do {
      const batch: [unknown[], string | null] = await this.#call("neighbors", node, dir, types, batchSize, token);
      for (let at = 0; at < batch[0].length; at += 3) {
        const [type, neighbor, edge] = batch[0].slice(at, at + 3) as [string, Int, Int];
        yield { type, neighbor, edge };
      }
      token = batch[1];
    } while (token !== null);
  }
}

/** Properties that are passed in place of a patch must not be passed over. */
function parts({ set, delete: deleted, ...rest }: Patch): unknown[] {
  const [stray] = Object.keys(rest);
  if (stray !== undefined) throw new KnotworkError("InvalidArgument", `a patch has "set" and "delete", not "${stray}"`);
  return [set, deleted];
}
