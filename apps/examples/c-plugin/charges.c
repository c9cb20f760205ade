// The electrostatic energy of unit charges. A plugin needs no header of rfd's:
//
//     cc -shared -fPIC -O2 -o libcharges.so charges.c -lm
#include <math.h>
#include <stddef.h>

static double distance(const double *a, const double *b) {
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

// Returns 0, or > 0 if this point has no value, or < 0 to stop the run.
int rfd_evaluate(void *state, size_t n, const double *x, size_t m, double *values) {
    (void)state; // what an optional rfd_open made
    if (n % 3 != 0 || m != 1) return -1;
    values[0] = 0;
    for (size_t i = 0; i < n; i += 3)
        for (size_t j = 0; j < i; j += 3) {
            const double apart = distance(x + i, x + j);
            if (apart == 0) return 1;
            values[0] += 1 / apart;
        }
    return 0;
}
