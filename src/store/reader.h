// Reads a run file and its journal, and checks all of both whatever it is asked to keep.
#pragma once

#include "store/columns.h"
#include "store/files.h"
#include "store/store.h"

typedef enum {
    READ_TO_RESUME, // everything; pending evaluations are taken out of the rows
    READ_TO_VIEW    // no state arrays or COLUMN_X; only the journal's evaluations count as pending
} ReadingAim;

// `rows` may be NULL for a view. The caller frees it and `saved` in any case.
rfd_code run_read(const Place *place, ReadingAim aim, SavedRun *saved, Rows *rows, Error *error);
