// Writes a whole run file: the old rows from the previous one, and the new rows from memory.
#pragma once

#include "store/columns.h"
#include "store/files.h"
#include "store/store.h"

// An open run file, and where the settled rows of each column lie in it.
typedef struct {
    int file; // -1 if there is none
    uint64_t token;
    size_t size;
    struct Extent {
        size_t offset, size;
        uint32_t crc;
    } columns[COLUMN_COUNT];
} Edition;

// Fills and syncs next->file, marked with next->token, and sets the rest of `next`.
rfd_code run_file_write(const Place *place, const Checkpoint *checkpoint, const Edition *previous,
                        const Rows *new_rows, Edition *next, Error *error);
