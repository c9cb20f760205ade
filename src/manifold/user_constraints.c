// A user's manifold given by c(x) = 0. The Householder reflectors of the transposed Jacobian are a
// closed-form basis: their first columns span the normal space, and the rest the tangent space.
// The retraction returns to the set by Gauss-Newton steps of least norm.
#include "manifold/geometry.h"

// A gradient this close, in angle, to the span of the others depends on them.
static const double DEPENDENT = 1e-9;

typedef enum { REGULAR, UNDEFINED, RANK_DEFICIENT, NOT_CONVERGED } Condition;

typedef struct {
    double *c;
    Matrix gradients; // a column each; then their QR factorisation
    size_t culprit;   // the constraint that made it RANK_DEFICIENT
} Linearisation;

static size_t count_of(Site site) {
    return site.shape->n - site.shape->d;
}

static Matrix gradients_at(Site site, const double *data) {
    return matrix_at(data, site.shape->n, count_of(site));
}

static Linearisation take_linearisation(Site *site) {
    double *c = scratch_take(&site->scratch, count_of(*site));
    double *gradients = scratch_take(&site->scratch, site->shape->basis_size);
    return (Linearisation){.c = c, .gradients = gradients_at(*site, gradients)};
}

// The Jacobian starts as zeros, so a sparse one need only set the rest.
static bool evaluate(Site site, const double *x, const Linearisation *at) {
    const UserManifold *user = site.shape->user;
    const size_t count = count_of(site), size = matrix_size(at->gradients);
    vector_fill(count, NAN, at->c);
    vector_fill(size, 0, at->gradients.data);
    return user->constraints(user->state, user->n, x, count, at->c, at->gradients.data) == 0 &&
           vector_is_finite(count, at->c) && vector_is_finite(size, at->gradients.data);
}

static Condition linearise(Site site, const double *x, Linearisation *at) {
    if (!evaluate(site, x, at)) return UNDEFINED;
    matrix_factor_qr(at->gradients, site.scratch);
    for (size_t j = 0; j < at->gradients.columns; j++) {
        const double *r = matrix_entry(at->gradients, 0, j);
        at->culprit = j;
        if (!(fabs(r[j]) > DEPENDENT * vector_norm(j + 1, r))) return RANK_DEFICIENT;
    }
    return REGULAR;
}

// Moves y by one Gauss-Newton step, and returns its length.
static double correct(Site site, const Linearisation *at, double *y) {
    const size_t n = site.shape->n;
    double *step = scratch_take(&site.scratch, n);
    vector_fill(n, 0, step);
    vector_copy(count_of(site), at->c, step);
    matrix_solve_r_transpose(at->gradients, step);
    matrix_reflect(at->gradients, matrix_at(step, n, 1), site.scratch);
    vector_add(n, y, -1, step, y);
    return vector_norm(n, step);
}

// Iterates until only rounding is left. With `must_contract`, gives up once a step grows.
static Condition restore(Site site, Linearisation *at, bool must_contract, double *y) {
    enum { ITERATIONS = 100 };
    double previous = INFINITY;
    for (int k = 0; k < ITERATIONS; k++) {
        const Condition condition = linearise(site, y, at);
        if (condition != REGULAR) return condition;
        const double step = correct(site, at, y), size = vector_norm(site.shape->n, y);
        if (!isfinite(size)) break;
        if (step <= 4 * DBL_EPSILON * size) return REGULAR;
        if (step > 0.9 * previous && step <= 1e-10 * size + ORIGIN_ROUNDING) return REGULAR;
        if (step >= previous && must_contract) break;
        previous = step;
    }
    return NOT_CONVERGED;
}

static rfd_code explain(Condition condition, const Linearisation *at, Error *error) {
    if (condition == REGULAR) return RFD_OK;
    if (condition == UNDEFINED)
        return error_input(error, "the constraints failed, or gave a number that is not finite");
    if (condition == NOT_CONVERGED)
        return error_input(error, "Newton's method does not reach c(x) = 0: the constraints have "
                                  "no solution nearby, or their Jacobian is wrong");
    return error_input(error,
                       "the constraint Jacobian is rank-deficient: the gradient of constraint %zu "
                       "is zero%s",
                       at->culprit + 1, at->culprit > 0 ? " or depends on those before it" : "");
}

static rfd_code prepare(Site site, Error *error) {
    Linearisation at = {.c = scratch_take(&site.scratch, count_of(site)),
                        .gradients = gradients_at(site, site.basis)};
    return explain(linearise(site, site.x, &at), &at, error);
}

static void to_ambient(Site site, const double *v, double *ambient) {
    vector_fill(count_of(site), 0, ambient);
    vector_copy(site.shape->d, v, ambient + count_of(site));
    matrix_reflect(gradients_at(site, site.basis), matrix_at(ambient, site.shape->n, 1),
                   site.scratch);
}

static void to_coordinates(Site site, const double *ambient, double *v) {
    const Matrix z = matrix_take(&site.scratch, site.shape->n, 1);
    vector_copy(z.rows, ambient, z.data);
    matrix_reflect(matrix_adjoint(gradients_at(site, site.basis)), z, site.scratch);
    vector_copy(site.shape->d, z.data + count_of(site), v);
}

static bool retract(Site site, const double *v, double *y) {
    Linearisation at = take_linearisation(&site);
    to_ambient(site, v, y);
    vector_add(site.shape->n, site.x, 1, y, y);
    return restore(site, &at, true, y) == REGULAR;
}

// Guesses of several sizes, half of them positive, as lengths and amounts are.
static rfd_code random_point(Site site, Random *random, double *x, Error *error) {
    static const double SIZES[] = {1, 1, 1, 1, 10, 0.1, 1e2, 1e-2, 1e3, 1e-3, 1e6, 1e-6};
    Linearisation at = take_linearisation(&site);
    Condition first = REGULAR;
    for (size_t attempt = 0; attempt < 4 * LENGTH(SIZES); attempt++) {
        vector_draw(site.shape->n, random, x);
        vector_scale(site.shape->n, SIZES[attempt / 4], x, x);
        for (size_t i = 0; i < site.shape->n && attempt % 4 < 2; i++) x[i] = fabs(x[i]);
        const Condition condition = restore(site, &at, false, x);
        if (condition == REGULAR) return RFD_OK;
        if (first == REGULAR) explain(first = condition, &at, error);
    }
    return error_input(error, "cannot draw a point: %s; correct that, or give variables.start",
                       error->message);
}

static rfd_code admit(Site site, double *x, Error *error) {
    const size_t n = site.shape->n;
    Linearisation at = take_linearisation(&site);
    double *y = scratch_take(&site.scratch, n);
    vector_copy(n, x, y);
    TRY(explain(restore(site, &at, false, y), &at, error));
    const double distance = vector_distance(n, x, y), size = vector_norm(n, y);
    if (distance <= 8 * rounding_level(n) * size + ORIGIN_ROUNDING) return RFD_OK;
    if (distance > ROUNDED_START * size)
        return error_input(error,
                           "the constraints do not hold: the point is %.3g away from "
                           "where they do",
                           distance);
    vector_copy(n, y, x);
    return RFD_OK;
}

// The least relative gap, over many intervals, between a central difference of constraint j along
// `direction` and what its gradient predicts.
static double slope_gap(Site site, const Linearisation *at, size_t j, const double *direction) {
    const size_t n = site.shape->n;
    const Linearisation ahead = take_linearisation(&site), behind = take_linearisation(&site);
    const double *gradient = matrix_entry(at->gradients, 0, j);
    double *y = scratch_take(&site.scratch, n), gap = INFINITY;
    for (int rung = 0; rung < RUNGS && gap > 1e-6; rung++) {
        const double h = interval_on_rung(size_of_point(site), rung);
        vector_add(n, site.x, h, direction, y);
        if (!evaluate(site, y, &ahead)) continue;
        vector_add(n, site.x, -h, direction, y);
        if (!evaluate(site, y, &behind)) continue;
        const double slope = (ahead.c[j] - behind.c[j]) / (2 * h);
        gap =
            fmin(gap, fabs(slope - vector_dot(n, gradient, direction)) / vector_norm(n, gradient));
    }
    return gap;
}

// A squared constraint has only rounding for a gradient on the set, but a true one beside it.
static bool gradient_vanishes(Site site, const Linearisation *at, size_t j,
                              const double *direction) {
    const size_t n = site.shape->n;
    const Linearisation beside = take_linearisation(&site);
    double *y = scratch_take(&site.scratch, n);
    vector_add(n, site.x, 1e-6 * size_of_point(site), direction, y);
    return evaluate(site, y, &beside) &&
           vector_norm(n, matrix_entry(at->gradients, 0, j)) <=
               1e-2 * vector_norm(n, matrix_entry(beside.gradients, 0, j));
}

static rfd_code inspect(Site site, Random *random, Error *error) {
    Linearisation at = take_linearisation(&site);
    double *direction = scratch_take(&site.scratch, site.shape->n);
    vector_draw(site.shape->n, random, direction);
    vector_normalise(site.shape->n, direction);
    if (!evaluate(site, site.x, &at)) return explain(UNDEFINED, &at, error);
    for (size_t j = 0; j < count_of(site); j++) {
        at.culprit = j;
        if (gradient_vanishes(site, &at, j, direction)) return explain(RANK_DEFICIENT, &at, error);
        if (slope_gap(site, &at, j, direction) > 1e-5)
            return error_input(error,
                               "the Jacobian is wrong: the gradient of constraint %zu, expected at "
                               "jacobian[%zu * n], disagrees with differences of c",
                               j + 1, j);
    }
    return RFD_OK;
}

static const Geometry GEOMETRY = {
    .longest_step = 1e100,
    .prepare = prepare,
    .to_ambient = to_ambient,
    .to_coordinates = to_coordinates,
    .retract = retract,
    .random_point = random_point,
    .admit = admit,
    .inspect = inspect,
};

Shape user_constraints_shape(const UserManifold *user) {
    const size_t n = user->n, count = n - user->d, reflectors = (n + 1) * count;
    return (Shape){.geometry = &GEOMETRY,
                   .n = n,
                   .d = user->d,
                   .basis_size = reflectors,
                   .scratch_size = 3 * (reflectors + count + n) + scratch_for_lapack(count),
                   .user = user};
}
