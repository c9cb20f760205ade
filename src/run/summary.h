// The outcome of a run, for people and for programs.
#pragma once

#include <rfd/tools.h>

#include "store/store.h"

double summary_get(const Summary *summary, rfd_quantity quantity);

// `x` is the best point. A run that has not stopped is `live`, or else was killed.
rfd_code summary_write(const Summary *summary, const Options *options, const double *x, bool live,
                       rfd_format format, FILE *out, Error *error);
