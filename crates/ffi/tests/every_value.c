// Writes a node with every type of value and exits without closing, or checks that a file has one.

#include "check.h"

static const float FLOATS[] = {0.5f, -1};
static const kw_value INNER[] = {TEXT(KW_STRING, "a")};
static const kw_value LIST[] = {INT(1), {.tag = KW_LIST, .data = INNER, .count = 1}};
static const kw_named VALUES[] = {
    {"null", {.tag = KW_NULL}},
    {"bool", {.tag = KW_BOOL, .integer = 1}},
    {"int", INT(INT64_MAX)},
    {"float", {.tag = KW_FLOAT, .real = 2}},
    {"string", TEXT(KW_STRING, "né\0😀")},
    {"bytes", TEXT(KW_BYTES, "\0\xff")},
    {"date", TEXT(KW_DATE, "1815-12-10")},
    {"datetime", TEXT(KW_DATETIME, "1833-06-05T19:30:00.5+01:00")},
    {"zoned", TEXT(KW_ZONED_DATETIME, "2024-06-05T19:30:00+02:00[Europe/Oslo]")},
    {"local", TEXT(KW_LOCAL_DATETIME, "1833-06-05T19:30:00")},
    {"time", TEXT(KW_TIME, "19:30:00-03:30")},
    {"clock", TEXT(KW_LOCAL_TIME, "19:30:00.000000001")},
    {"duration", TEXT(KW_DURATION, "P1M2DT3.5S")},
    {"list", {.tag = KW_LIST, .data = LIST, .count = 2}},
    {"vector", {.tag = KW_VECTOR, .data = FLOATS, .count = 2}},
};

int main(int count, char **arguments) {
    CHECK(count == 3);
    bool writes = !strcmp(arguments[1], "write");
    kw_graph *graph;
    kw_tx *tx;
    OK(kw_open(arguments[2], &(kw_named){"read_only", {.tag = KW_BOOL, .integer = !writes}}, 1, &graph));
    OK((writes ? kw_write : kw_read)(graph, &tx));
    if (writes) {
        kw_prop props[COUNT(VALUES)];
        for (size_t at = 0; at < COUNT(VALUES); at++) {
            props[at] = (kw_prop){intern(tx, KW_PROPERTIES, VALUES[at].name), VALUES[at].value};
        }
        uint64_t node;
        OK(kw_create_node(tx, &(uint32_t){intern(tx, KW_LABELS, "All")}, 1, props, COUNT(props), &node));
        OK(kw_commit(tx));
        _Exit(0);
    }
    kw_record *node;
    OK(kw_get_node(tx, 1, &node));
    size_t matched = 0;
    for (size_t at = 0; at < COUNT(VALUES); at++) {
        uint32_t id;
        OK(kw_name_id(tx, KW_PROPERTIES, VALUES[at].name, &id));
        for (const kw_prop *prop = node->props; prop < node->props + node->prop_count; prop++) {
            matched += prop->id == id && same(&prop->value, &VALUES[at].value);
        }
    }
    CHECK(matched == COUNT(VALUES) && node->prop_count == matched);
    kw_record_free(node);
    kw_tx_free(tx);
    kw_graph_free(graph);
    return 0;
}
