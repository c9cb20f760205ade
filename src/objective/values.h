// What counts as an answer.
#pragma once

#include "base/error.h"
#include "base/evaluation.h"

// Says why this point has no value, for `return failure(why, ...)`.
#define failure(why, ...) (error_format(why, RFD_ERROR_OBJECTIVE, __VA_ARGS__), OUTCOME_FAILED)

// Fails unless all m values are finite.
Outcome values_check(const double *values, size_t m, Error *why);
