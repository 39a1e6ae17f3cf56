// Knotwork, an embedded property-graph database. cbindgen generates this file.
//
// For every call:
// - It returns KW_OK or an error's code, and then kw_error_message() says more.
// - What it is passed is borrowed for the call alone. Strings end in NUL and are UTF-8, except in a
//   kw_value, which has a length. An array may be NULL if its count is 0.
// - It writes its results only if it succeeds. A handle that it gives is the caller's to free, once,
//   with the kw_*_free of its type. Handles may be freed in any order, and freeing NULL does nothing.
// - A NULL handle, a closed database or an ended transaction is an error, not a crash.
// - A kw_record or a kw_result may gain fields at its end, so never declare or copy one.
// - Threads may share a kw_graph or a kw_tx. Any other handle is for one thread at a time.

#ifndef KNOTWORK_H
#define KNOTWORK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A place among a node's neighbours. The transaction may be changed between its batches.
typedef struct kw_cursor kw_cursor;

// An open database.
typedef struct kw_graph kw_graph;

// What a record or a result points into.
typedef struct kw_owner kw_owner;

// A query whose rows are fetched in pieces. It has a snapshot of its own.
typedef struct kw_stream kw_stream;

// A transaction, for reading or for writing.
typedef struct kw_tx kw_tx;

// KW_OK, or why a call failed. The numbers never change, but more may come.
typedef int32_t kw_status;

// The kind of a value, which says what its other fields hold.
typedef uint32_t kw_tag;

// A value. The fields that its tag does not name are ignored.
typedef struct kw_value {
  // Its kind.
  kw_tag tag;
  // An integer or a boolean.
  int64_t integer;
  // A float.
  double real;
  // Text, bytes, floats or values.
  const void *data;
  // How many there are of those.
  size_t count;
} kw_value;

// An option or a parameter.
typedef struct kw_named {
  // Its name.
  const char *name;
  // Its value.
  struct kw_value value;
} kw_named;

// A property.
typedef struct kw_prop {
  // The id of its name.
  uint32_t id;
  // Its value.
  struct kw_value value;
} kw_prop;

// A copy of a node or an edge. All that it points to lives until kw_record_free.
typedef struct kw_record {
  // A node's labels.
  const uint32_t *labels;
  // How many labels there are.
  size_t label_count;
  // An edge's first end.
  uint64_t source;
  // An edge's type.
  uint32_t type_id;
  // An edge's second end.
  uint64_t target;
  // The properties, in the order of their ids.
  const struct kw_prop *props;
  // How many properties there are.
  size_t prop_count;
  // For Knotwork alone.
  struct kw_owner *owner;
} kw_record;

// Which kind of name is meant.
typedef uint32_t kw_dictionary;

// A table. All that it points to lives until kw_result_free, even after its transaction has ended.
typedef struct kw_result {
  // The names of the columns, as strings.
  const struct kw_value *columns;
  // How many columns there are.
  size_t column_count;
  // The values, row after row.
  const struct kw_value *values;
  // How many rows there are.
  size_t row_count;
  // For Knotwork alone.
  struct kw_owner *owner;
} kw_result;

// Which of a node's edges are meant.
typedef uint32_t kw_dir;

// One step from a node.
typedef struct kw_neighbor {
  // The edge's type.
  uint32_t type_id;
  // The node at its other end.
  uint64_t neighbor;
  // The edge.
  uint64_t edge;
} kw_neighbor;

// Nodes' labels.
#define KW_LABELS 0

// Edges' types.
#define KW_TYPES 1

// Properties' names.
#define KW_PROPERTIES 2

// Those that start at it.
#define KW_OUT 0

// Those that end at it.
#define KW_IN 1

// Both kinds, with a self-loop once.
#define KW_BOTH 2

// It succeeded.
#define KW_OK 0

// An argument is wrong.
#define KW_INVALID_ARGUMENT 1

// The database is closed, or the transaction has ended, or the process has forked.
#define KW_CLOSED 2

// There is no such node.
#define KW_NODE_NOT_FOUND 3

// There is no such edge.
#define KW_EDGE_NOT_FOUND 4

// An end of the edge does not exist.
#define KW_ENDPOINT_MISSING 5

// It would break a constraint, repeat a key, or delete a node that has edges.
#define KW_CONSTRAINT 6

// Another writer held the database for all of the lock timeout.
#define KW_LOCKED 7

// The database or the transaction cannot write.
#define KW_READ_ONLY 8

// The file or its log is damaged, or the log is missing.
#define KW_CORRUPT 9

// The file is no database, or is in a newer format.
#define KW_NOT_A_DATABASE 10

// A system call failed.
#define KW_IO 11

// Something is too large or too deep.
#define KW_LIMIT 12

// The query is not valid.
#define KW_SYNTAX 13

// The query failed in another way.
#define KW_QUERY 14

// The query ran out of time.
#define KW_TIMEOUT 15

// The query was stopped by kw_close.
#define KW_CANCELLED 16

// An earlier failure has ended the transaction, or the writing of this handle.
#define KW_ABORTED 17

// The commit may or may not have been kept. Reopen to see.
#define KW_COMMIT_OUTCOME_UNKNOWN 18

// A bug in Knotwork. A write transaction is rolled back.
#define KW_INTERNAL 19

// Nothing.
#define KW_NULL 0

// `integer` is 0 or 1.
#define KW_BOOL 1

// `integer`.
#define KW_INT 2

// `real`.
#define KW_FLOAT 3

// `count` bytes of UTF-8. In text that Knotwork gives, a NUL follows them.
#define KW_STRING 4

// `count` bytes.
#define KW_BYTES 5

// Text such as 1815-12-10.
#define KW_DATE 6

// Text such as 1833-06-05T19:30:00+01:00.
#define KW_DATETIME 7

// Text such as `2024-06-05T19:30:00+02:00[Europe/Oslo]`.
#define KW_ZONED_DATETIME 8

// Text such as 1833-06-05T19:30:00.
#define KW_LOCAL_DATETIME 9

// Text such as 19:30:00+01:00.
#define KW_TIME 10

// Text such as 19:30:00.5.
#define KW_LOCAL_TIME 11

// Text such as P1M2DT3.5S.
#define KW_DURATION 12

// `count` values.
#define KW_LIST 13

// `count` floats of 32 bits.
#define KW_VECTOR 14

// In queries: `count` values, which are keys and their values in turn.
#define KW_MAP 15

// In queries: three values, its id, a list of labels and a map. As a parameter the id is enough.
#define KW_NODE 16

// In queries: five values, its id, source, type, target and a map. As a parameter the id is enough.
#define KW_EDGE 17

// In results: two values, a list of nodes and a list of edges.
#define KW_PATH 18

// Three or four values: an SRID, such as 7203 for a plane or 4326 for the Earth, and the coordinates.
#define KW_POINT 19

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Knotwork's version, such as "0.1.0". The text is never freed.
const char *kw_version(void);

// Opens the database at `path`, creating it if absent. On Windows the path is UTF-8.
kw_status kw_open(const char *path,
                  const struct kw_named *options,
                  size_t count,
                  struct kw_graph **graph);

// Opens a new database that lives in memory and ends when it closes.
kw_status kw_open_in_memory(const struct kw_named *options, size_t count, struct kw_graph **graph);

// Stops its queries, rolls its transactions back and closes it. The handle must still be freed.
kw_status kw_close(const struct kw_graph *graph);

// Frees the handle. Without kw_close, the database closes once its transactions have ended.
void kw_graph_free(struct kw_graph *graph);

// Makes every commit so far safe from a power cut, whatever the durability is.
kw_status kw_sync(const struct kw_graph *graph);

// Begins reading the newest commit. It never waits.
kw_status kw_read(const struct kw_graph *graph, struct kw_tx **tx);

// Begins writing, after waiting for any other writer up to the lock timeout.
kw_status kw_write(const struct kw_graph *graph, struct kw_tx **tx);

// Ends the transaction and keeps its changes. The handle must still be freed.
kw_status kw_commit(const struct kw_tx *tx);

// Rolls the transaction back, unless it has ended, and frees the handle.
void kw_tx_free(struct kw_tx *tx);

// Creates a node.
kw_status kw_create_node(const struct kw_tx *tx,
                         const uint32_t *labels,
                         size_t label_count,
                         const struct kw_prop *props,
                         size_t prop_count,
                         uint64_t *node);

// Creates a node that has a key in the space called `space`.
kw_status kw_create_keyed_node(const struct kw_tx *tx,
                               const char *space,
                               const struct kw_value *key,
                               const uint32_t *labels,
                               size_t label_count,
                               const struct kw_prop *props,
                               size_t prop_count,
                               uint64_t *node);

// Creates an edge.
kw_status kw_create_edge(const struct kw_tx *tx,
                         uint64_t source,
                         uint32_t type_id,
                         uint64_t target,
                         const struct kw_prop *props,
                         size_t prop_count,
                         uint64_t *edge);

// Copies a node, or fails with KW_NODE_NOT_FOUND.
kw_status kw_get_node(const struct kw_tx *tx, uint64_t node, struct kw_record **copy);

// Copies an edge, or fails with KW_EDGE_NOT_FOUND.
kw_status kw_get_edge(const struct kw_tx *tx, uint64_t edge, struct kw_record **copy);

// Frees a record.
void kw_record_free(struct kw_record *record);

// Sets some of a node's properties, and then deletes those with the ids in `deleted`.
kw_status kw_update_node(const struct kw_tx *tx,
                         uint64_t node,
                         const struct kw_prop *set,
                         size_t set_count,
                         const uint32_t *deleted,
                         size_t deleted_count);

// The same, for an edge.
kw_status kw_update_edge(const struct kw_tx *tx,
                         uint64_t edge,
                         const struct kw_prop *set,
                         size_t set_count,
                         const uint32_t *deleted,
                         size_t deleted_count);

// Gives a node a label, unless it has it.
kw_status kw_add_label(const struct kw_tx *tx, uint64_t node, uint32_t label);

// Takes a label from a node, if it has it.
kw_status kw_remove_label(const struct kw_tx *tx, uint64_t node, uint32_t label);

// Deletes a node. If it has edges, `cascade` deletes them too; without, that is KW_CONSTRAINT.
kw_status kw_delete_node(const struct kw_tx *tx, uint64_t node, bool cascade);

// Deletes an edge.
kw_status kw_delete_edge(const struct kw_tx *tx, uint64_t edge);

// The id of a name, which is added if it is new. The id holds for good once the transaction commits.
kw_status kw_intern(const struct kw_tx *tx,
                    kw_dictionary dictionary,
                    const char *name,
                    uint32_t *id);

// The id of a name, or 0, which matches nothing, if it has never been used.
kw_status kw_name_id(const struct kw_tx *tx,
                     kw_dictionary dictionary,
                     const char *name,
                     uint32_t *id);

// The name that has an id, as the one value of a result.
kw_status kw_name_of(const struct kw_tx *tx,
                     kw_dictionary dictionary,
                     uint32_t id,
                     struct kw_result **name);

// Creates a space of keys, which are of the kind KW_INT or KW_STRING and are kept in `property`.
kw_status kw_create_key_space(const struct kw_tx *tx,
                              const char *space,
                              uint32_t property,
                              kw_tag kind);

// The node that has a key, or 0 if none does.
kw_status kw_node_by_key(const struct kw_tx *tx,
                         const char *space,
                         const struct kw_value *key,
                         uint64_t *node);

// A node's key space and key, as the two values of a result. Both are KW_NULL if it has no key.
kw_status kw_key_of(const struct kw_tx *tx, uint64_t node, struct kw_result **key);

// How many edges a node has of the given types, or with none, of any.
kw_status kw_degree(const struct kw_tx *tx,
                    uint64_t node,
                    kw_dir dir,
                    const uint32_t *types,
                    size_t type_count,
                    uint64_t *degree);

// Opens a cursor on those edges, in the order of type, neighbour and edge.
kw_status kw_neighbors(const struct kw_tx *tx,
                       uint64_t node,
                       kw_dir dir,
                       const uint32_t *types,
                       size_t type_count,
                       struct kw_cursor **cursor);

// Fills `steps` with up to `capacity` more. At the end, `count` is 0.
kw_status kw_cursor_next(struct kw_cursor *cursor,
                         struct kw_neighbor *steps,
                         size_t capacity,
                         size_t *count);

// Frees a cursor.
void kw_cursor_free(struct kw_cursor *cursor);

// Runs a Cypher statement to its end. Its options are "timeout", in seconds, "memory", in bytes, "threads",
// "neo4j", for Neo4j's behaviour, and "import_dir", the folder that LOAD CSV may read.
kw_status kw_query(const struct kw_tx *tx,
                   const char *statement,
                   const struct kw_named *params,
                   size_t param_count,
                   const struct kw_named *options,
                   size_t option_count,
                   struct kw_result **result);

// The same in a transaction of its own, which it commits. Only here can a statement have IN TRANSACTIONS.
kw_status kw_run(const struct kw_graph *graph,
                 const char *statement,
                 const struct kw_named *params,
                 size_t param_count,
                 const struct kw_named *options,
                 size_t option_count,
                 struct kw_result **result);

// A row for each label, type, index and constraint: its kind, name, count, sampled, properties, connects and definition.
kw_status kw_schema(const struct kw_tx *tx,
                    struct kw_result **result);

// Gives what is likely to be a mistake in a statement that kw_query ran, as a result of its own. It has a row
// with one string for each notice.
kw_status kw_result_notices(const struct kw_result *result,
                            struct kw_result **notices);

// Gives the plan of a statement that kw_query ran under PROFILE or EXPLAIN, as a result of its own. It has a row
// for each step: depth, operator, details, estimate, rows and seconds.
kw_status kw_result_plan(const struct kw_result *result,
                         struct kw_result **plan);

// Frees a result.
void kw_result_free(struct kw_result *result);

// Starts a statement that only reads, on the newest commit. Its options are those of kw_query.
kw_status kw_query_stream(const struct kw_graph *graph,
                          const char *statement,
                          const struct kw_named *params,
                          size_t param_count,
                          const struct kw_named *options,
                          size_t option_count,
                          struct kw_stream **stream);

// Gives up to `capacity` more rows. The result has none only at the end.
kw_status kw_stream_fetch(const struct kw_stream *stream,
                          size_t capacity,
                          struct kw_result **result);

// Frees a stream, and lets go of its snapshot.
void kw_stream_free(struct kw_stream *stream);

// The message of this thread's last failure. It is valid until the next.
const char *kw_error_message(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* KNOTWORK_H */
