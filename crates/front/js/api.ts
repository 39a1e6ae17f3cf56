// What both packages export as it is.

export type { Options } from "./graph.js";
export type { EdgeFilter, Key, Names, Neighbor, Patch, PlanStep, QueryOptions, Result, StreamOptions, Transaction } from "./transaction.js";
export type { ErrorCode, Int, Properties, Value } from "./values.js";
export { Edge, Float, IsoTime, KnotworkError, Node, Path, Point } from "./values.js";
