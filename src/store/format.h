// What the writer and the reader of run files agree on. docs/run-file.md describes the format.
#pragma once

#include <hdf5.h>

#include "store/columns.h"
#include "store/store.h"

enum { FORMAT_VERSION = 1 };

// The numbers of a Summary that are attributes of the root.
typedef struct {
    const char *name;
    ValueType type;
    size_t offset;
} SummaryField;

extern const SummaryField SUMMARY_FIELDS[];
extern const size_t SUMMARY_FIELD_COUNT;

typedef struct {
    int rank; // 0 for one number
    hsize_t extent[2];
} Shape;

#define SCALAR ((Shape){0})
#define VECTOR(length) ((Shape){1, {length}})
#define MATRIX(rows, columns) ((Shape){2, {rows, columns}})

size_t shape_count(Shape shape);
Shape column_shape(Column column, size_t rows, size_t n);

// The caller closes these.
hid_t hdf5_type(ValueType type);
hid_t hdf5_text_type(size_t size);
// Closes an identifier of any kind, unless it is invalid.
void hdf5_close(hid_t id);

// Continues a CRC-32, which starts from 0.
uint32_t checksum(uint32_t crc, const void *bytes, size_t size);
// The options' checksum is the sum of these, so that their order does not count.
uint32_t checksum_pair(const char *key, const char *text);
