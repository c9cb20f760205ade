#include "objective/values.h"

#include <math.h>

Outcome values_check(const double *values, size_t m, Error *why) {
    for (size_t i = 0; i < m; i++) {
        if (isfinite(values[i])) continue;
        const char *value = isnan(values[i]) ? "NaN" : "infinite";
        return m == 1 ? failure(why, "the value is %s", value)
                      : failure(why, "residual %zu of %zu is %s", i + 1, m, value);
    }
    return OUTCOME_OK;
}
