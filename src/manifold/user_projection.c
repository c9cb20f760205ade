// A user's manifold given by a projection and a retraction. Its basis is the paper's: projected
// random vectors, orthonormalised and stored.
#include "manifold/geometry.h"

// Wrong callbacks are wrong by far more, and iterative ones may be this inexact.
static const double TOLERANCE = 1e-6;

static Matrix basis_of(Site site) {
    return matrix_at(site.basis, site.shape->n, site.shape->d);
}

static rfd_code project_at(Site site, const double *x, const double *v, double *tangent,
                           Error *error) {
    const UserManifold *user = site.shape->user;
    const int status = user->project(user->state, user->n, x, v, tangent);
    if (status != 0) return error_input(error, "the projection failed with status %d", status);
    if (vector_is_finite(user->n, tangent)) return RFD_OK;
    return error_input(error, "the projection gave a number that is not finite");
}

static bool retract_from(Site site, const double *x, const double *tangent, double *y) {
    const UserManifold *user = site.shape->user;
    return user->retract(user->state, user->n, x, tangent, y) == 0 && vector_is_finite(user->n, y);
}

// Projects each column in place, and finds how far the farthest `moved`.
static rfd_code project_columns(Site site, double *moved, Error *error) {
    const size_t n = site.shape->n;
    double *old = scratch_take(&site.scratch, n);
    *moved = 0;
    for (double *column = site.basis; column < site.basis + n * site.shape->d; column += n) {
        vector_copy(n, column, old);
        TRY(project_at(site, site.x, old, column, error));
        vector_add(n, old, -1, column, old);
        *moved = fmax(*moved, vector_norm(n, old));
    }
    return RFD_OK;
}

// QR magnifies the normal part of rounding by the vectors' condition number. Projecting again
// removes that, and disturbs orthonormality only by its square; if even that shows, repeat.
static rfd_code prepare(Site site, Error *error) {
    const double allowed[] = {1e-8, 10 * TOLERANCE};
    double moved;
    draw_basis(site.shape->setup, site.shape->n, site.x, basis_of(site));
    TRY(project_columns(site, &moved, error));
    for (size_t round = 0; round < LENGTH(allowed); round++) {
        orthonormalise_basis(site.shape->setup, basis_of(site), site.scratch);
        if (!vector_is_finite(matrix_size(basis_of(site)), site.basis)) break;
        TRY(project_columns(site, &moved, error));
        if (moved <= allowed[round]) return RFD_OK;
    }
    return error_input(error,
                       "the projection does not span d = %zu dimensions: d is too large, or the "
                       "point is singular or off the manifold",
                       site.shape->d);
}

static void to_ambient(Site site, const double *v, double *ambient) {
    matrix_multiply(1, basis_of(site), matrix_at(v, site.shape->d, 1), 0,
                    matrix_at(ambient, site.shape->n, 1));
}

static void to_coordinates(Site site, const double *ambient, double *v) {
    matrix_multiply(1, matrix_adjoint(basis_of(site)), matrix_at(ambient, site.shape->n, 1), 0,
                    matrix_at(v, site.shape->d, 1));
}

static bool retract(Site site, const double *v, double *y) {
    double *tangent = scratch_take(&site.scratch, site.shape->n);
    to_ambient(site, v, tangent);
    if (!retract_from(site, site.x, tangent, y)) *y = NAN;
    return true;
}

static bool probe(Site site, size_t coordinate, double h, bool extrinsic, double *y) {
    const size_t n = site.shape->n;
    double *tangent = scratch_take(&site.scratch, n), *moved = scratch_take(&site.scratch, n);
    vector_scale(n, h, site.basis + coordinate * n, tangent);
    if (extrinsic)
        vector_add(n, site.x, 1, tangent, moved);
    else if (!retract_from(site, site.x, tangent, moved))
        return false;
    vector_copy(n, moved, y);
    return true;
}

// Writes R(x, 0), which is all that tells whether x is on the manifold, and returns its distance
// from x relative to their size; NaN on failure.
static double settle(Site site, const double *x, double *y) {
    const size_t n = site.shape->n;
    double *zero = scratch_take(&site.scratch, n);
    vector_fill(n, 0, zero);
    if (!retract_from(site, x, zero, y)) return NAN;
    const double distance = vector_distance(n, x, y);
    return distance <= ORIGIN_ROUNDING ? 0 : distance / fmax(vector_norm(n, x), vector_norm(n, y));
}

static rfd_code random_point(Site site, Random *random, double *x, Error *error) {
    enum { ATTEMPTS = 32 };
    const size_t n = site.shape->n;
    double *guess = scratch_take(&site.scratch, n);
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        vector_draw(n, random, guess);
        for (size_t i = 0; i < n && attempt % 2 == 1; i++) guess[i] = fabs(guess[i]);
        const double moved = settle(site, guess, x);
        const bool projected = moved > TOLERANCE || (moved >= 0 && site.shape->d == n);
        if (projected && settle(site, x, guess) <= TOLERANCE) return RFD_OK;
    }
    return error_input(error, "cannot draw a point, because the retraction with a zero step does "
                              "not bring points onto the manifold; give variables.start");
}

static rfd_code admit(Site site, double *x, Error *error) {
    double *settled = scratch_take(&site.scratch, site.shape->n);
    const double moved = settle(site, x, settled);
    if (isnan(moved)) return error_input(error, "the retraction fails here, even for a zero step");
    if (moved > ROUNDED_START)
        return error_input(error,
                           "R(x, 0) is %.3g away from x: the point is off the manifold, or the "
                           "retraction is wrong",
                           vector_distance(site.shape->n, x, settled));
    if (moved > 8 * rounding_level(site.shape->n)) vector_copy(site.shape->n, settled, x);
    return RFD_OK;
}

static rfd_code inspect_projection(Site site, Random *random, Error *error) {
    const size_t n = site.shape->n;
    double *a = scratch_take(&site.scratch, n), *pa = scratch_take(&site.scratch, n);
    double *b = scratch_take(&site.scratch, n), *pb = scratch_take(&site.scratch, n);
    vector_draw(n, random, a);
    vector_draw(n, random, b);
    const double allowed = TOLERANCE * (vector_norm(n, a) + vector_norm(n, b));
    TRY(project_at(site, site.x, a, pa, error));
    TRY(project_at(site, site.x, b, pb, error));
    const double asymmetry = fabs(vector_dot(n, pa, b) - vector_dot(n, a, pb));
    TRY(project_at(site, site.x, pa, b, error));
    if (vector_distance(n, pa, b) > allowed)
        return error_input(error, "projecting twice differs from projecting once: the projection "
                                  "is wrong, or the point is off the manifold");
    if (asymmetry > allowed)
        return error_input(error, "the projection is not linear and orthogonal: P(a).b differs "
                                  "from a.P(b)");
    return RFD_OK;
}

// The normal parts of the chord from x to R(step), seen from its two ends, summed. NaN on failure.
static double chord_imbalance(Site site, const double *step, Error *error) {
    const size_t n = site.shape->n;
    double *y = scratch_take(&site.scratch, n), *chord = scratch_take(&site.scratch, n);
    double *here = scratch_take(&site.scratch, n), *there = scratch_take(&site.scratch, n);
    if (!retract_from(site, site.x, step, y)) return NAN;
    vector_add(n, y, -1, site.x, chord);
    if (project_at(site, site.x, chord, here, error) || project_at(site, y, chord, there, error))
        return NAN;
    for (size_t i = 0; i < n; i++) chord[i] = (chord[i] - here[i]) + (chord[i] - there[i]);
    return vector_norm(n, chord);
}

// No equation says what the manifold is, but its tangent spaces do: the imbalance of a chord
// between two of its points falls with the cube of the length, and otherwise with the square.
static rfd_code inspect_chords(Site site, Random *random, Error *error) {
    const size_t n = site.shape->n;
    double *drawn = scratch_take(&site.scratch, n), *step = scratch_take(&site.scratch, n);
    vector_draw(n, random, drawn);
    TRY(project_at(site, site.x, drawn, step, error));
    const double size = size_of_point(site);
    vector_scale(n, size / vector_norm(n, drawn), step, step);
    double previous = NAN;
    int square_falls = 0;
    for (int rung = 0; rung < 8; rung++) {
        vector_scale(n, 0.1, step, step);
        const double imbalance = chord_imbalance(site, step, error);
        if (imbalance < 1e-13 * size + ORIGIN_ROUNDING) break;
        if (imbalance < previous / 300) return RFD_OK;
        if (imbalance < previous / 70 && imbalance > previous / 130) square_falls++;
        previous = imbalance;
    }
    if (square_falls < 3) return RFD_OK;
    return error_input(error, "the retraction leaves the manifold that the projection describes");
}

static rfd_code inspect(Site site, Random *random, Error *error) {
    TRY(inspect_projection(site, random, error));
    return inspect_chords(site, random, error);
}

static const Geometry GEOMETRY = {
    .longest_step = 1e100,
    .prepare = prepare,
    .to_ambient = to_ambient,
    .to_coordinates = to_coordinates,
    .retract = retract,
    .probe = probe,
    .random_point = random_point,
    .admit = admit,
    .inspect = inspect,
};

bool shape_stores_basis(const Shape *shape) {
    return shape->geometry == &GEOMETRY;
}

Shape user_projection_shape(const UserManifold *user, const ManifoldSetup *setup) {
    return (Shape){.geometry = &GEOMETRY,
                   .n = user->n,
                   .d = user->d,
                   .basis_size = user->n * user->d,
                   .scratch_size = 6 * user->n + scratch_for_lapack(user->d),
                   .user = user,
                   .setup = setup};
}
