// A growing run of bytes: text, or an array of one type.
#pragma once

#include <stdbool.h>

#include "base/error.h"

// Starts zeroed. A NUL always follows the content. Once `failed`, it takes nothing more.
typedef struct {
    char *data;
    size_t size, capacity;
    bool failed;
} Buffer;

// Returns `size` new, unset bytes at the end, or NULL.
void *buffer_extend(Buffer *buffer, size_t size);
void buffer_append(Buffer *buffer, const void *bytes, size_t size);
void buffer_format(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_truncate(Buffer *buffer, size_t size);
void buffer_free(Buffer *buffer);
