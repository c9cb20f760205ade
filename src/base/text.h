// Text files as people save them.
#pragma once

#include "base/buffer.h"

// Appends `bytes` to `text` as UTF-8 with '\n' line ends and no byte-order mark.
// `name` is what messages call the source.
rfd_code text_decode(const char *bytes, size_t size, const char *name, Buffer *text, Error *error);
// The same for a file of at most `limit` bytes.
rfd_code text_read(const char *path, size_t limit, Buffer *text, Error *error);
// A file's bytes, unchanged.
rfd_code file_read(const char *path, size_t limit, Buffer *bytes, Error *error);

// The candidate that `word` is most likely a misspelling of. Candidates lie `stride` bytes apart,
// so they may be a column of a table.
const char *text_nearest(const char *word, const char *const *first, size_t count, size_t stride);
