// Manifolds as a user would export them.
#include <math.h>
#include <stddef.h>

static double dot(size_t n, const double *a, const double *b) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

// unit-ball(n) is the surface of that ball.
int rfd_unit_ball_shape(size_t *n, size_t *d) {
    *d = *n - 1;
    return *n == 0;
}

int rfd_unit_ball_project(void *state, size_t n, const double *x, const double *v,
                          double *tangent) {
    (void)state;
    const double normal = dot(n, x, v);
    for (size_t i = 0; i < n; i++) tangent[i] = v[i] - normal * x[i];
    return 0;
}

int rfd_unit_ball_retract(void *state, size_t n, const double *x, const double *tangent,
                          double *y) {
    (void)state;
    for (size_t i = 0; i < n; i++) y[i] = x[i] + tangent[i];
    const double length = sqrt(dot(n, y, y));
    for (size_t i = 0; i < n; i++) y[i] /= length;
    return 0;
}

// The sides of a box of volume 8.
int rfd_box_shape(size_t *n, size_t *d) {
    *n = 3;
    *d = 2;
    return 0;
}

int rfd_box_constraints(void *state, size_t n, const double *x, size_t count, double *c,
                        double *jacobian) {
    (void)state, (void)count;
    c[0] = log(x[0]) + log(x[1]) + log(x[2]) - log(8);
    for (size_t i = 0; i < n; i++) jacobian[i] = 1 / x[i];
    return 0;
}

// Its gradient lacks a factor of 2.
int rfd_careless_shape(size_t *n, size_t *d) {
    return rfd_box_shape(n, d);
}

int rfd_careless_constraints(void *state, size_t n, const double *x, size_t count, double *c,
                             double *jacobian) {
    (void)state, (void)count;
    c[0] = dot(n, x, x) - 1;
    for (size_t i = 0; i < n; i++) jacobian[i] = i == 0 ? x[i] : 2 * x[i];
    return 0;
}

int rfd_unfinished_shape(size_t *n, size_t *d) {
    return rfd_box_shape(n, d);
}
