#pragma once

#include "base/options.h"

// Sets the options of a YAML problem file, and makes its folder theirs, as an absolute path.
rfd_code problem_file_read(const char *path, Options *options, Error *error);
