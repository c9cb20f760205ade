// Reads a run file and its journal, and checks all of both whatever it is asked to keep.
#pragma once

#include "store/columns.h"
#include "store/files.h"
#include "store/store.h"

// Gives everything: the state, what is pending, and in `rows` what is settled.
rfd_code run_read_to_resume(const Place *place, SavedRun *saved, Rows *rows, Error *error);

// As store_peek. `rows`, which may be NULL, receives every column but COLUMN_X; the last
// saved->pending_count evaluations in it await the solver. The caller frees both in any case.
rfd_code run_read_to_view(const char *path, SavedRun *saved, Rows *rows, Error *error);
