// About the cheapest f that depends on every variable: the sum of (1 + i / n) x_i^2.
#include <stddef.h>

int rfd_evaluate(void *state, size_t n, const double *x, size_t m, double *values) {
    (void)state, (void)m;
    const double step = 1 / (double)n;
    double sum = 0, weight = 1;
    for (size_t i = 0; i < n; i++) {
        sum += weight * x[i] * x[i];
        weight += step;
    }
    *values = sum;
    return 0;
}
