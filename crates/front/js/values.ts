// What goes into a database and comes out of it.

/** An integer is a `number` while that is exact, and else a `bigint`. See `Options.exactNumbers`. */
export type Int = number | bigint;

/** `Uint8Array` is bytes and `Float32Array` a vector. A `Date` goes in as a datetime in UTC. */
export type Value =
  | null | boolean | number | bigint | string | Uint8Array | Float32Array | Date | Float | IsoTime
  | Point | Node | Edge | Path | readonly Value[] | Properties;

export interface Properties {
  readonly [name: string]: Value;
}

/** A number that is to be stored as a float even if it is whole. */
export class Float {
  constructor(readonly value: number) {}
}

/** In the order of their tags. */
export const TIME_KINDS = ["date", "datetime", "zoneddatetime", "localdatetime", "time", "localtime", "duration"] as const;

/** A date, a time or a duration, as ISO 8601 writes it. `Date` would lose its zone and nanoseconds. */
export class IsoTime {
  constructor(readonly kind: (typeof TIME_KINDS)[number], readonly text: string) {}

  /** The instant of a datetime, or the start of a date in UTC. */
  toDate(): Date {
    if (!["date", "datetime", "zoneddatetime"].includes(this.kind)) {
      throw new KnotworkError("InvalidArgument", `a ${this.kind} is no instant`);
    }
    // `Date` reads no offset with seconds, such as the local mean times before zones were agreed.
    const parts = /^([+-]?)(\d+)(-\d\d-\d\d)(T[\d:.]+)?(?:Z|([+-])(\d\d):(\d\d)(?::(\d\d))?)?(?:\[.*)?$/.exec(this.text);
    if (parts === null) return new Date(this.text.replace(/\[.*/, ""));
    const [, era, year = "", day, clock = "T00:00", sign, hours = 0, minutes = 0, seconds = 0] = parts;
    const local = Date.parse(`${era || "+"}${year.padStart(6, "0")}${day}${clock}Z`);
    const offset = (Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds);
    return new Date(local - (sign === "-" ? -1000 : 1000) * offset);
  }

  toString(): string {
    return this.text;
  }

  toJSON(): string {
    return this.text;
  }
}

const [CARTESIAN, CARTESIAN_3D] = [7203, 9157];

/** A place, with two or three coordinates. On the Earth its SRID is 4326, or 4979 with a height, and longitude comes first. */
export class Point {
  constructor(
    readonly coordinates: readonly number[],
    readonly srid: number = coordinates.length === 3 ? CARTESIAN_3D : CARTESIAN,
  ) {}
}

/** A copy of a node. */
export class Node {
  constructor(readonly id: Int, readonly labels: string[], readonly properties: Properties) {}
}

/** A copy of an edge. */
export class Edge {
  constructor(
    readonly id: Int,
    readonly source: Int,
    readonly type: string,
    readonly target: Int,
    readonly properties: Properties,
  ) {}
}

/** Nodes, and the edges between them. */
export class Path {
  constructor(readonly nodes: Node[], readonly edges: Edge[]) {}
}

export type ErrorCode =
  | "InvalidArgument" | "Closed" | "NodeNotFound" | "EdgeNotFound" | "EndpointMissing" | "Constraint"
  | "Locked" | "ReadOnly" | "Corrupt" | "NotADatabase" | "Io" | "Limit" | "Syntax" | "Query"
  | "Timeout" | "Cancelled" | "Aborted" | "CommitOutcomeUnknown" | "Internal";

/** What every promise here rejects with. */
export class KnotworkError extends Error {
  override name = "KnotworkError";

  constructor(readonly code: ErrorCode, message: string) {
    super(message);
  }
}
