// Unit vectors. The reflector's vector is x + sign(x0) e0, so the point is its own frame.
#include "manifold/sphere.h"

static double reflector_head(const double *x) {
    return x[0] + copysign(1, x[0]);
}

void sphere_to_ambient(size_t n, const double *x, const double *v, double *ambient) {
    const double head = reflector_head(x), weight = vector_dot(n - 1, x + 1, v) / fabs(head);
    ambient[0] = -weight * head;
    vector_add(n - 1, v, -weight, x + 1, ambient + 1);
}

void sphere_to_coordinates(size_t n, const double *x, const double *ambient, double *v) {
    const double head = reflector_head(x);
    const double weight = (head * ambient[0] + vector_dot(n - 1, x + 1, ambient + 1)) / fabs(head);
    vector_add(n - 1, ambient + 1, -weight, x + 1, v);
}

static void to_ambient(Site site, const double *v, double *ambient) {
    sphere_to_ambient(site.shape->n, site.x, v, ambient);
}

static void to_coordinates(Site site, const double *ambient, double *v) {
    sphere_to_coordinates(site.shape->n, site.x, ambient, v);
}

static bool retract(Site site, const double *v, double *y) {
    to_ambient(site, v, y);
    vector_add(site.shape->n, site.x, 1, y, y);
    vector_normalise(site.shape->n, y);
    return true;
}

// The basis vector is a multiple of x in all but two entries, so one pass builds the probe.
static bool probe(Site site, size_t coordinate, double h, bool extrinsic, double *y) {
    const double *x = site.x;
    const size_t axis = coordinate + 1;
    const Turn turn = turn_by(h, extrinsic);
    const double head = reflector_head(x), weight = turn.advance * x[axis] / fabs(head);
    vector_add(site.shape->n, x, turn.shrink - weight, x, y);
    y[0] = x[0] + (turn.shrink * x[0] - weight * head);
    y[axis] = x[axis] + ((turn.shrink - weight) * x[axis] + turn.advance);
    return true;
}

static rfd_code random_point(Site site, Random *random, double *x, Error *error) {
    (void)error;
    vector_draw(site.shape->n, random, x);
    vector_normalise(site.shape->n, x);
    return RFD_OK;
}

static rfd_code admit(Site site, double *x, Error *error) {
    const size_t n = site.shape->n;
    const double length = vector_norm(n, x);
    if (fabs(length - 1) > ROUNDED_START)
        return error_input(error, "not a unit vector: its length is %.6g; divide by that", length);
    if (fabs(length - 1) > rounding_level(n)) vector_normalise(n, x);
    return RFD_OK;
}

static void special_point(Site site, size_t number, double *x) {
    vector_fill(site.shape->n, 0, x);
    x[number == 2 ? site.shape->n - 1 : 0] = number == 1 ? -1 : 1;
}

static const Geometry GEOMETRY = {
    .longest_step = 1e100,
    .to_ambient = to_ambient,
    .to_coordinates = to_coordinates,
    .retract = retract,
    .probe = probe,
    .random_point = random_point,
    .admit = admit,
    .special_point = special_point,
};

Shape sphere_shape(size_t n) {
    return (Shape){.geometry = &GEOMETRY, .n = n, .d = n - 1};
}

static const char *define(const size_t *sizes, Factor *factor) {
    *factor = (Factor){.parts = {{sphere_shape(sizes[0]), 1}}};
    return NULL;
}

const FactorKind SPHERE = {"sphere", "sphere(n)", 1, 1, define};
