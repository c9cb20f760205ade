// Positive fractions that sum to 1, with the Fisher metric sum dx^2 / x. Their square roots lie on
// a sphere, which lends its basis and retraction. A step across a face comes back as from a mirror,
// so an optimum on the boundary is as easy to reach as one inside.
#include "manifold/sphere.h"

static rfd_code prepare(Site site, Error *error) {
    (void)error;
    for (size_t i = 0; i < site.shape->n; i++) site.basis[i] = sqrt(site.x[i]);
    return RFD_OK;
}

static void to_ambient(Site site, const double *v, double *ambient) {
    sphere_to_ambient(site.shape->n, site.basis, v, ambient);
    for (size_t i = 0; i < site.shape->n; i++) ambient[i] *= site.basis[i];
}

static void to_coordinates(Site site, const double *ambient, double *v) {
    double *scaled = scratch_take(&site.scratch, site.shape->n);
    for (size_t i = 0; i < site.shape->n; i++) scaled[i] = ambient[i] / site.basis[i];
    sphere_to_coordinates(site.shape->n, site.basis, scaled, v);
}

static void square_to_fractions(size_t n, double *roots) {
    const double sum = vector_dot(n, roots, roots);
    for (size_t i = 0; i < n; i++) roots[i] = fmax(roots[i] * roots[i] / sum, DBL_MIN);
}

static bool retract(Site site, const double *v, double *y) {
    sphere_to_ambient(site.shape->n, site.basis, v, y);
    vector_add(site.shape->n, site.basis, 0.5, y, y);
    square_to_fractions(site.shape->n, y);
    return true;
}

// Projecting on the sphere never lengthens a vector; projecting fractions would, near a face.
static void transport(Site from, Site to, double *v) {
    double *moved = scratch_take(&from.scratch, from.shape->n);
    sphere_to_ambient(from.shape->n, from.basis, v, moved);
    sphere_to_coordinates(to.shape->n, to.basis, moved, v);
}

static double inner(Site site, const double *a, const double *b) {
    double sum = 0;
    for (size_t i = 0; i < site.shape->n; i++) sum += a[i] * b[i] / site.x[i];
    return sum;
}

static double sum_of(Site site, const double *x) {
    double *ones = scratch_take(&site.scratch, site.shape->n);
    vector_fill(site.shape->n, 1, ones);
    return vector_dot(site.shape->n, ones, x);
}

static void rescale(Site site, double *x) {
    const double sum = sum_of(site, x);
    for (size_t i = 0; i < site.shape->n; i++) x[i] /= sum;
}

// Uniform on the simplex.
static rfd_code random_point(Site site, Random *random, double *x, Error *error) {
    (void)error;
    for (size_t i = 0; i < site.shape->n; i++) x[i] = -log(random_uniform(random));
    rescale(site, x);
    return RFD_OK;
}

static rfd_code admit(Site site, double *x, Error *error) {
    for (size_t i = 0; i < site.shape->n; i++)
        if (x[i] <= 0)
            return error_input(error,
                               "fraction %zu is %g, not positive; give each a share above zero",
                               i + 1, x[i]);
    const double sum = sum_of(site, x);
    if (fabs(sum - 1) > 2 * ROUNDED_START)
        return error_input(error, "the fractions sum to %.6g, not 1; divide by that", sum);
    if (fabs(sum - 1) > rounding_level(site.shape->n)) rescale(site, x);
    return RFD_OK;
}

// The centre, and near the first and last corners.
static void special_point(Site site, size_t number, double *x) {
    vector_fill(site.shape->n, number == 0 ? 1 : 1e-12, x);
    x[number == 2 ? site.shape->n - 1 : 0] = 1;
    rescale(site, x);
}

static const Geometry GEOMETRY = {
    .longest_step = 1e100,
    .prepare = prepare,
    .to_ambient = to_ambient,
    .to_coordinates = to_coordinates,
    .retract = retract,
    .transport = transport,
    .inner = inner,
    .random_point = random_point,
    .admit = admit,
    .special_point = special_point,
};

static const char *define(const size_t *sizes, Factor *factor) {
    const size_t n = sizes[0];
    const Shape shape = {
        .geometry = &GEOMETRY, .n = n, .d = n - 1, .basis_size = n, .scratch_size = n};
    *factor = (Factor){.parts = {{shape, 1}}};
    return NULL;
}

const FactorKind SIMPLEX = {"simplex", "simplex(n)", 1, 1, define};
