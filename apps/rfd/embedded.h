// Files of the source tree that the build puts inside the command (scripts/cmake/embed.cmake).
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *path; // from the top of the tree
    const char *data; // followed by a zero byte
    size_t size;
    bool executable;
} EmbeddedFile;

// Ends with a NULL path.
extern const EmbeddedFile EMBEDDED_FILES[];
