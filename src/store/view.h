// A run, live or not, for those who only look at it.
#pragma once

#include "store/columns.h"
#include "store/store.h"

// As store_peek. `rows`, which may be NULL, receives every column but COLUMN_X. Its evaluations
// end with those that are pending or journalled.
rfd_code store_view(const char *path, SavedRun *saved, Rows *rows, Error *error);
