// Users' shared libraries.
#pragma once

#include "base/error.h"

// Gives a handle for dlsym. A path without a slash names a file in the working folder.
rfd_code library_open(const char *path, void **library, Error *error);
// Takes NULL too. The code stays mapped, because threads that it started (OpenMP's) may be in it.
void library_close(void *library);
