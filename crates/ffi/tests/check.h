// What the test programs share.

#include <knotwork.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(test) \
    do { \
        if (!(test)) { \
            fprintf(stderr, "%s:%d: %s (last error: %s)\n", __FILE__, __LINE__, #test, kw_error_message()); \
            exit(1); \
        } \
    } while (0)
#define OK(call) CHECK((call) == KW_OK)
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define INT(number) {.tag = KW_INT, .integer = (number)}
#define TEXT(kind, literal) {.tag = (kind), .data = (literal), .count = sizeof(literal) - 1}

static inline uint32_t intern(const kw_tx *tx, kw_dictionary dictionary, const char *name) {
    uint32_t id;
    OK(kw_intern(tx, dictionary, name, &id));
    return id;
}

static inline bool same(const kw_value *a, const kw_value *b) {
    if (a->tag != b->tag || a->count != b->count || a->integer != b->integer || a->real != b->real) return false;
    if (a->tag != KW_LIST) {
        return a->count == 0 || !memcmp(a->data, b->data, a->count * (a->tag == KW_VECTOR ? sizeof(float) : 1));
    }
    for (size_t at = 0; at < a->count; at++) {
        if (!same((const kw_value *)a->data + at, (const kw_value *)b->data + at)) return false;
    }
    return true;
}
