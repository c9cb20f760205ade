// A manifold of your own and an objective on it, in one plugin that needs no rfd header:
// spread equal charges over a torus so that their energy is least.
//
//     cc -shared -fPIC -O2 -o libtorus.so torus.c -lm
#include <math.h>
#include <stddef.h>

static const double RING_RADIUS = 2, TUBE_RADIUS = 1;

// The name in these symbols is the one that variables.manifold uses.
int rfd_torus_shape(size_t *n, size_t *d) {
    *n = 3;
    *d = 2;
    return 0;
}

// The n - d equations c(x) = 0 and their gradients, from which rfd derives the geometry.
// Here, the distance from the ring is the tube's radius.
int rfd_torus_constraints(void *state, size_t n, const double *x, size_t count, double *c,
                          double *jacobian) {
    (void)state, (void)n, (void)count;
    const double from_axis = hypot(x[0], x[1]), outward = from_axis - RING_RADIUS;
    const double from_ring = hypot(outward, x[2]);
    if (from_axis == 0 || from_ring == 0) return 1; // rfd tries a shorter step
    c[0] = from_ring - TUBE_RADIUS;
    jacobian[0] = outward / from_ring * x[0] / from_axis;
    jacobian[1] = outward / from_ring * x[1] / from_axis;
    jacobian[2] = x[2] / from_ring;
    return 0;
}

// The Coulomb energy of n / 3 charges.
int rfd_evaluate(void *state, size_t n, const double *x, size_t m, double *values) {
    (void)state, (void)m;
    values[0] = 0;
    for (const double *a = x; a < x + n; a += 3)
        for (const double *b = x; b < a; b += 3)
            values[0] += 1 / hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
    return 0;
}
