// R^n, with the axes as its basis.
#include "manifold/geometry.h"

static void copy(Site site, const double *from, double *to) {
    vector_copy(site.shape->n, from, to);
}

static bool retract(Site site, const double *v, double *y) {
    // Adding zero would turn -0 into +0, and so change the point's hash.
    for (size_t i = 0; i < site.shape->n; i++) y[i] = v[i] == 0 ? site.x[i] : site.x[i] + v[i];
    return true;
}

static bool probe(Site site, size_t coordinate, double h, bool extrinsic, double *y) {
    (void)extrinsic;
    copy(site, site.x, y);
    y[coordinate] += h;
    return isfinite(y[coordinate]);
}

static rfd_code random_point(Site site, Random *random, double *x, Error *error) {
    (void)error;
    vector_draw(site.shape->n, random, x);
    return RFD_OK;
}

static rfd_code admit(Site site, double *x, Error *error) {
    (void)site, (void)x, (void)error;
    return RFD_OK;
}

static void special_point(Site site, size_t number, double *x) {
    static const double VALUES[SPECIAL_POINTS] = {0, 1e-30, -2e11};
    vector_fill(site.shape->n, VALUES[number], x);
}

static const Geometry GEOMETRY = {
    .longest_step = DBL_MAX,
    .to_ambient = copy,
    .to_coordinates = copy,
    .retract = retract,
    .probe = probe,
    .transport = keep_coordinates,
    .random_point = random_point,
    .admit = admit,
    .special_point = special_point,
};

Shape euclidean_shape(size_t n) {
    return (Shape){.geometry = &GEOMETRY, .n = n, .d = n};
}

bool shape_is_flat(const Shape *shape) {
    return shape->geometry == &GEOMETRY;
}

static const char *define(const size_t *sizes, Factor *factor) {
    const size_t m = sizes[0], p = sizes[1];
    *factor =
        (Factor){.parts = {{euclidean_shape(p ? m * p : m), 1}}, .rows = p ? m : 0, .columns = p};
    return NULL;
}

const FactorKind EUCLIDEAN = {"euclidean", "euclidean(n) or euclidean(m,p)", 1, 2, define};
