// Every call, its errors, and every order of freeing. Run it in an empty folder.

#include "check.h"

static void nodes_edges_and_keys(const kw_tx *tx) {
    uint32_t person = intern(tx, KW_LABELS, "Person"), knows = intern(tx, KW_TYPES, "KNOWS");
    uint32_t name = intern(tx, KW_PROPERTIES, "name"), born = intern(tx, KW_PROPERTIES, "born");
    const kw_value key = TEXT(KW_STRING, "Ada");
    const kw_prop year = {born, INT(1815)};
    uint64_t ada, other, edge, found;
    OK(kw_create_key_space(tx, "people", name, KW_STRING));
    OK(kw_create_keyed_node(tx, "people", &key, &person, 1, NULL, 0, &ada));
    CHECK(kw_create_keyed_node(tx, "people", &key, NULL, 0, NULL, 0, &found) == KW_CONSTRAINT);
    OK(kw_node_by_key(tx, "people", &key, &found));
    CHECK(found == ada);
    OK(kw_create_node(tx, NULL, 0, &year, 1, &other));
    for (int n = 0; n < 5; n++) OK(kw_create_edge(tx, ada, knows, other, &year, 1, &edge));

    kw_result *result;
    OK(kw_key_of(tx, ada, &result));
    CHECK(result->column_count == 2 && result->values[0].tag == KW_STRING && same(&result->values[1], &key));
    kw_result_free(result);
    OK(kw_name_of(tx, KW_TYPES, knows, &result));
    CHECK(!strcmp(result->values[0].data, "KNOWS"));
    kw_result_free(result);

    kw_record *record;
    OK(kw_update_node(tx, other, &(kw_prop){name, key}, 1, &born, 1));
    OK(kw_add_label(tx, other, person));
    OK(kw_remove_label(tx, ada, person));
    OK(kw_get_node(tx, other, &record));
    CHECK(record->label_count == 1 && record->labels[0] == person);
    CHECK(record->prop_count == 1 && record->props[0].id == name && same(&record->props[0].value, &key));
    kw_record_free(record);
    OK(kw_update_edge(tx, edge, NULL, 0, &born, 1));
    OK(kw_get_edge(tx, edge, &record));
    CHECK(record->source == ada && record->type_id == knows && record->target == other && record->prop_count == 0);
    kw_record_free(record);

    kw_cursor *cursor;
    kw_neighbor steps[2];
    size_t count, total = 0;
    OK(kw_degree(tx, other, KW_IN, &knows, 1, &found));
    OK(kw_neighbors(tx, ada, KW_OUT, NULL, 0, &cursor));
    do {
        OK(kw_cursor_next(cursor, steps, COUNT(steps), &count));
        for (size_t at = 0; at < count; at++) CHECK(steps[at].neighbor == other && steps[at].edge == ++total);
    } while (count > 0);
    CHECK(total == 5 && found == 5);
    kw_cursor_free(cursor);

    const kw_named who = {"who", key};
    OK(kw_query(tx, "MATCH (p:Person {name: $who})<-[r]-() RETURN p, id(r) AS edge ORDER BY edge", &who, 1, NULL, 0, &result));
    CHECK(result->row_count == 5 && result->column_count == 2 && !strcmp(result->columns[1].data, "edge"));
    CHECK(result->values[0].tag == KW_NODE && result->values[0].count == 3 && result->values[9].integer == 5);
    kw_result_free(result);

    kw_result *plan;
    OK(kw_query(tx, "PROFILE UNWIND [1, 2, 3] AS i RETURN sum(i)", NULL, 0, NULL, 0, &result));
    OK(kw_result_plan(result, &plan));
    kw_result_free(result);
    CHECK(plan->column_count == 6 && !strcmp(plan->values[1].data, "Unwind") && plan->values[4].integer == 3);
    kw_result_free(plan);

    CHECK(kw_delete_node(tx, other, false) == KW_CONSTRAINT);
    OK(kw_delete_edge(tx, edge));
    OK(kw_delete_node(tx, other, true));
    CHECK(kw_get_node(tx, other, &record) == KW_NODE_NOT_FOUND);
    CHECK(kw_delete_edge(tx, edge) == KW_EDGE_NOT_FOUND);
    CHECK(kw_create_edge(tx, ada, knows, other, NULL, 0, &edge) == KW_ENDPOINT_MISSING);
}

static void bad_arguments(const kw_tx *tx) {
    uint32_t name = intern(tx, KW_PROPERTIES, "name");
    uint64_t node;
    kw_result *result;
    kw_value endless = {.tag = KW_LIST, .data = &endless, .count = 1};
    const kw_value bad[] = {{.tag = 99}, TEXT(KW_STRING, "\xff"), TEXT(KW_DATE, "soon"), {.tag = KW_BYTES, .count = 1}};
    for (size_t at = 0; at < COUNT(bad); at++) {
        CHECK(kw_create_node(tx, NULL, 0, &(kw_prop){name, bad[at]}, 1, &node) == KW_INVALID_ARGUMENT);
    }
    CHECK(kw_create_node(tx, NULL, 0, &(kw_prop){name, endless}, 1, &node) == KW_LIMIT);
    CHECK(kw_create_node(tx, &(uint32_t){999}, 1, NULL, 0, &node) == KW_INVALID_ARGUMENT);
    CHECK(kw_create_node(tx, NULL, 0, NULL, 0, NULL) == KW_INVALID_ARGUMENT);
    CHECK(kw_commit(NULL) == KW_INVALID_ARGUMENT);
    CHECK(kw_query(tx, "RETURN", NULL, 0, NULL, 0, &result) == KW_SYNTAX && strstr(kw_error_message(), "line 1"));
    CHECK(kw_query(tx, "RETURN 1 / 0", NULL, 0, NULL, 0, &result) == KW_QUERY);
    CHECK(kw_query(tx, "UNWIND range(1, 1000000000000) AS i RETURN count(*)", NULL, 0, &(kw_named){"timeout", {.tag = KW_FLOAT, .real = 0.01}}, 1, &result) == KW_TIMEOUT);
}

static void streams(void) {
    kw_graph *graph;
    kw_stream *stream;
    kw_result *result;
    OK(kw_open_in_memory(NULL, 0, &graph));
    CHECK(kw_query_stream(graph, "CREATE ()", NULL, 0, NULL, 0, &stream) == KW_READ_ONLY);
    OK(kw_query_stream(graph, "UNWIND range(1, 1000000000000) AS i RETURN i", NULL, 0, &(kw_named){"threads", INT(1)}, 1, &stream));
    for (int64_t last = 3; last <= 6; last += 3) {
        OK(kw_stream_fetch(stream, 3, &result));
        CHECK(result->row_count == 3 && result->values[2].integer == last);
        kw_result_free(result);
    }
    CHECK(kw_stream_fetch(stream, 0, &result) == KW_INVALID_ARGUMENT);
    OK(kw_close(graph));
    kw_graph_free(graph);
    CHECK(kw_stream_fetch(stream, 1, &result) == KW_CLOSED);
    kw_stream_free(stream);
}

static void notices(void) {
    kw_graph *graph;
    kw_tx *tx;
    kw_result *result, *found;
    OK(kw_open_in_memory(NULL, 0, &graph));
    OK(kw_read(graph, &tx));
    OK(kw_query(tx, "MATCH (p:Person) RETURN p", NULL, 0, NULL, 0, &result));
    OK(kw_result_notices(result, &found));
    kw_result_free(result);
    CHECK(found->row_count == 1 && !strcmp(found->values[0].data, "the graph has no label `Person`"));
    kw_result_free(found);
    kw_tx_free(tx);
    kw_graph_free(graph);
}

static void batches_and_points(void) {
    kw_graph *graph;
    kw_result *result;
    const kw_value parts[] = {INT(7203), INT(3), INT(4)};
    const kw_named at = {"at", {.tag = KW_POINT, .data = parts, .count = COUNT(parts)}};
    OK(kw_open_in_memory(NULL, 0, &graph));
    OK(kw_run(graph, "UNWIND [1, 2] AS i CALL { CREATE ({at: $at}) } IN TRANSACTIONS", &at, 1, NULL, 0, &result));
    kw_result_free(result);
    OK(kw_run(graph, "MATCH (n) RETURN n.at", NULL, 0, NULL, 0, &result));
    CHECK(result->row_count == 2 && result->values[1].tag == KW_POINT && result->values[1].count == 3);
    CHECK(((const kw_value *)result->values[1].data)[2].real == 4.0);
    kw_result_free(result);
    OK(kw_run(graph, "CREATE (:Place)", NULL, 0, NULL, 0, &result));
    kw_result_free(result);
    kw_tx *tx;
    OK(kw_read(graph, &tx));
    OK(kw_schema(tx, &result));
    CHECK(result->row_count == 1 && strcmp(result->values[1].data, "Place") == 0 && result->values[2].integer == 1);
    kw_result_free(result);
    kw_tx_free(tx);
    kw_graph_free(graph);
}

static void shared_handles(void) {
    const kw_named options[] = {{"shared", {.tag = KW_BOOL, .integer = 1}}, {"lock_timeout", INT(0)}};
    kw_graph *first, *second;
    kw_tx *tx, *other;
    OK(kw_open("shared", options, 2, &first));
    OK(kw_open("shared", options, 2, &second));
    OK(kw_write(first, &tx));
    CHECK(kw_write(second, &other) == KW_LOCKED);
    OK(kw_commit(tx));
    kw_tx_free(tx);
    OK(kw_write(second, &other));
    kw_tx_free(other);
    kw_graph_free(first);
    kw_graph_free(second);
}

static void files(void) {
    const kw_named impatient = {"lock_timeout", INT(0)};
    kw_graph *graph, *second;
    kw_tx *tx, *other;
    uint32_t id;
    OK(kw_open("graph", &impatient, 1, &graph));
    OK(kw_write(graph, &tx));
    nodes_edges_and_keys(tx);
    bad_arguments(tx);
    CHECK(kw_write(graph, &other) == KW_LOCKED && kw_open("graph", &impatient, 1, &second) == KW_LOCKED);
    OK(kw_commit(tx));
    CHECK(kw_commit(tx) == KW_CLOSED);
    OK(kw_sync(graph));
    OK(kw_read(graph, &other));
    CHECK(kw_intern(other, KW_LABELS, "New", &id) == KW_READ_ONLY);
    OK(kw_close(graph));
    CHECK(kw_name_id(other, KW_LABELS, "Person", &id) == KW_CLOSED && kw_sync(graph) == KW_CLOSED);
    kw_graph_free(graph);
    kw_tx_free(tx);
    kw_tx_free(other);

    CHECK(kw_open(NULL, NULL, 0, &graph) == KW_INVALID_ARGUMENT && strchr(kw_version(), '.'));
    CHECK(kw_open("absent/graph", NULL, 0, &graph) == KW_IO);
    FILE *file = fopen("graph", "r+b");
    CHECK(file && !fseek(file, 2 * 4096, SEEK_SET));
    for (int at = 0; at < 40 * 4096; at++) fputc(7, file);
    fflush(file);
    CHECK(kw_open("graph", NULL, 0, &graph) == KW_CORRUPT);
    rewind(file);
    for (int at = 0; at < 2 * 4096; at++) fputc(7, file);
    fclose(file);
    CHECK(kw_open("graph", NULL, 0, &graph) == KW_NOT_A_DATABASE);
}

static void freeing_in(const char *order) {
    kw_graph *graph;
    kw_tx *tx;
    kw_cursor *cursor;
    kw_result *result;
    OK(kw_open_in_memory(NULL, 0, &graph));
    OK(kw_write(graph, &tx));
    OK(kw_query(tx, "CREATE (n)-[:T]->(n) RETURN 'kept'", NULL, 0, NULL, 0, &result));
    OK(kw_neighbors(tx, 1, KW_BOTH, NULL, 0, &cursor));
    for (; *order; order++) {
        if (*order == 'd') kw_graph_free(graph);
        if (*order == 't') kw_tx_free(tx), tx = NULL;
        if (*order == 'c') kw_cursor_free(cursor), cursor = NULL;
        if (cursor) CHECK(kw_cursor_next(cursor, &(kw_neighbor){0}, 1, &(size_t){0}) == (tx ? KW_OK : KW_CLOSED));
    }
    CHECK(!strcmp(result->values[0].data, "kept"));
    kw_result_free(result);
}

int main(void) {
    const char *orders[] = {"dtc", "dct", "tdc", "tcd", "cdt", "ctd"};
    for (size_t at = 0; at < COUNT(orders); at++) freeing_in(orders[at]);
    streams();
    notices();
    batches_and_points();
    shared_handles();
    files();
    return 0;
}
