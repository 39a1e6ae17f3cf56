// Values as bytes. `src/wire.rs` describes the form.

import { Edge, Float, IsoTime, KnotworkError, Node, Path, Point, TIME_KINDS } from "./values.js";

enum Tag { Null, Bool, Int, Float, String, Bytes, Date, List = 13, Vector, Map, Node, Edge, Path, Point }

/** A little more than the engine takes, so that a value that holds itself is an error. */
const MAX_DEPTH = 256;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

function refuse(message: string): never {
  throw new KnotworkError("InvalidArgument", message);
}

/** A value that is encoded already, and so cannot change. */
export class Encoded {
  constructor(readonly bytes: Uint8Array) {}
}

class Writer {
  bytes = new Uint8Array(256);
  length = 0;
  #view = new DataView(this.bytes.buffer);

  constructor(readonly exactNumbers: boolean) {}

  /** Adds a tag and room for `size` bytes, and gives their place. It may replace the buffer. */
  #open(tag: Tag, size: number): number {
    const start = this.length + 1;
    if (start + size > this.bytes.length) {
      const larger = new Uint8Array(2 * start + size);
      larger.set(this.bytes);
      [this.bytes, this.#view] = [larger, new DataView(larger.buffer)];
    }
    this.bytes[start - 1] = tag;
    this.length = start + size;
    return start;
  }

  #counted(tag: Tag, count: number, content: Uint8Array = new Uint8Array()): void {
    const at = this.#open(tag, 4 + content.length);
    this.#view.setUint32(at, count, true);
    this.bytes.set(content, at + 4);
  }

  #text(tag: Tag, text: string): void {
    if (/\p{Surrogate}/u.test(text)) refuse("a string has half of a surrogate pair");
    const content = encoder.encode(text);
    this.#counted(tag, content.length, content);
  }

  #number(value: number | bigint): void {
    const at = this.#open(typeof value === "bigint" ? Tag.Int : Tag.Float, 8);
    if (typeof value === "number") this.#view.setFloat64(at, value, true);
    else if (BigInt.asIntN(64, value) === value) this.#view.setBigInt64(at, value, true);
    else refuse("an integer does not fit in 64 bits");
  }

  #parts(tag: Tag, parts: readonly unknown[], depth: number, isData: boolean): void {
    if (depth > MAX_DEPTH) throw new KnotworkError("Limit", "a value is nested too deeply");
    this.#counted(tag, parts.length);
    for (const part of parts) this.value(part, depth + 1, isData);
  }

  /** What is not in a map is a call's own argument, such as an id, and not the user's data. */
  value(value: unknown, depth: number, isData: boolean): void {
    if (value === null || value === undefined) {
      this.#open(Tag.Null, 0);
    } else if (typeof value === "boolean") {
      const at = this.#open(Tag.Bool, 1);
      this.bytes[at] = Number(value);
    } else if (typeof value === "number") {
      const isWhole = Number.isSafeInteger(value) && !Object.is(value, -0);
      this.#number(isWhole && !(isData && this.exactNumbers) ? BigInt(value) : value);
    } else if (typeof value === "bigint") {
      this.#number(value);
    } else if (typeof value === "string") {
      this.#text(Tag.String, value);
    } else if (Array.isArray(value)) {
      this.#parts(Tag.List, value, depth, isData);
    } else if (value instanceof Encoded) {
      const at = this.#open(Tag.Null, value.bytes.length - 1);
      this.bytes.set(value.bytes, at - 1);
    } else if (value instanceof Float) {
      this.#number(Number(value.value));
    } else if (value instanceof Uint8Array) {
      this.#counted(Tag.Bytes, value.length, value);
    } else if (value instanceof Float32Array) {
      this.#counted(Tag.Vector, value.length, new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    } else if (value instanceof IsoTime && TIME_KINDS.includes(value.kind)) {
      this.#text(Tag.Date + TIME_KINDS.indexOf(value.kind), value.text);
    } else if (value instanceof Date && !Number.isNaN(value.getTime())) {
      this.value(new IsoTime("datetime", value.toISOString()), depth, isData);
    } else if (value instanceof Node || value instanceof Edge) {
      this.#parts(value instanceof Node ? Tag.Node : Tag.Edge, [value.id], depth, false);
    } else if (value instanceof Point) {
      this.#parts(Tag.Point, [value.srid, ...value.coordinates.map((each) => new Float(each))], depth, false);
    } else if ([Object.prototype, null].includes(Object.getPrototypeOf(value))) {
      this.#parts(Tag.Map, Object.entries(value).filter(([, item]) => item !== undefined).flat(), depth, true);
    } else {
      refuse(`a value cannot be ${Object.prototype.toString.call(value)}`);
    }
  }
}

export function encode(value: unknown, exactNumbers: boolean): Uint8Array {
  const writer = new Writer(exactNumbers);
  writer.value(value, 0, false);
  return writer.bytes.subarray(0, writer.length);
}

export function decode(bytes: Uint8Array, exactNumbers: boolean): unknown {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let end = 0;
  const skip = (size: number): number => (end += size) - size;
  const count = (): number => view.getUint32(skip(4), true);
  const content = (size: number): Uint8Array => bytes.subarray(skip(size), end);
  const parts = <T extends unknown[]>(): T => Array.from({ length: count() }, value) as T;

  function value(): unknown {
    const tag: Tag = view.getUint8(skip(1));
    switch (tag) {
      case Tag.Null:
        return null;
      case Tag.Bool:
        return view.getUint8(skip(1)) !== 0;
      case Tag.Int: {
        const int = view.getBigInt64(skip(8), true);
        return exactNumbers || !Number.isSafeInteger(Number(int)) ? int : Number(int);
      }
      case Tag.Float:
        return view.getFloat64(skip(8), true);
      case Tag.Bytes:
        return new Uint8Array(content(count()));
      case Tag.Vector:
        return new Float32Array(new Uint8Array(content(4 * count())).buffer);
      case Tag.List:
        return parts();
      case Tag.Map:
        return Object.fromEntries(Array.from({ length: count() / 2 }, () => [value(), value()]));
      case Tag.Node:
        return new Node(...parts<ConstructorParameters<typeof Node>>());
      case Tag.Edge:
        return new Edge(...parts<ConstructorParameters<typeof Edge>>());
      case Tag.Path:
        return new Path(...parts<ConstructorParameters<typeof Path>>());
      case Tag.Point: {
        const [srid, ...coordinates] = parts<[number | bigint, ...number[]]>();
        return new Point(coordinates, Number(srid));
      }
      default: {
        const [text, kind] = [decoder.decode(content(count())), TIME_KINDS[tag - Tag.Date]];
        return kind === undefined ? text : new IsoTime(kind, text);
      }
    }
  }
  return value();
}
