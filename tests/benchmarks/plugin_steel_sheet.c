// A badly scaled fit: Young's modulus (2e11 Pa) and thickness (3e-3 m) of a sheet, from its
// stiffness in tension, E t, and in bending, E t^3. Fails where either is not positive.
#include <math.h>
#include <stddef.h>

int rfd_evaluate(void *state, size_t n, const double *x, size_t m, double *values) {
    (void)state, (void)n, (void)m;
    if (x[0] <= 0 || x[1] <= 0) return 1;
    double tension = log(x[0] * x[1] / 6e8), bending = log(x[0] * pow(x[1], 3) / 5400);
    *values = tension * tension + bending * bending;
    return 0;
}
