// The checker: each factor's geometry at the given, at random and at special points.
#include "manifold/product.h"

// Defects are far larger; the slack is for nearly singular points and iterative callbacks.
static const double TOLERANCE = 1e-6;

typedef struct {
    Site site;
    double *x;
    double *u, *v;         // coordinates
    double *a, *b, *y, *z; // ambient
    // A built-in factor admits starts so near its edge that rounding swamps differences.
    bool may_be_extreme;
    Random random;
    Error *error;
} Checker;

static const Geometry *geometry_of(const Checker *checker) {
    return checker->site.shape->geometry;
}

static double inner(const Checker *checker, const double *a, const double *b) {
    const Geometry *geometry = geometry_of(checker);
    return geometry->inner ? geometry->inner(checker->site, a, b)
                           : vector_dot(checker->site.shape->n, a, b);
}

// Draws a unit vector as coordinates and in the ambient space.
static void draw_tangent(Checker *checker, double *v, double *ambient) {
    vector_draw(checker->site.shape->d, &checker->random, v);
    vector_normalise(checker->site.shape->d, v);
    geometry_of(checker)->to_ambient(checker->site, v, ambient);
}

// A length in the metric to measure steps by. A metric other than R^n's has its own unit.
static double step_unit(const Checker *checker) {
    return geometry_of(checker)->inner ? 1 : size_of_point(checker->site);
}

// y = R(t u)
static bool step(Checker *checker, double t, bool shorten, double *y) {
    vector_scale(checker->site.shape->d, t, checker->u, checker->v);
    return take_step(checker->site, checker->v, shorten, y);
}

static rfd_code refuse_zero_step(Checker *checker, double distance) {
    return error_input(checker->error, "R(x, 0) is not x, but %.3g away", distance);
}

static rfd_code check_membership(Checker *checker, const double *point) {
    const size_t n = checker->site.shape->n;
    vector_copy(n, point, checker->z);
    TRY(geometry_of(checker)->admit(checker->site, checker->z, checker->error));
    const double distance = vector_distance(n, point, checker->z);
    if (distance <= TOLERANCE * vector_norm(n, point)) return RFD_OK;
    if (shape_stores_basis(checker->site.shape)) return refuse_zero_step(checker, distance);
    return error_input(checker->error, "the point is %.3g off the manifold", distance);
}

static rfd_code check_zero_step(Checker *checker) {
    const Site site = checker->site;
    vector_fill(site.shape->d, 0, checker->v);
    const bool taken = geometry_of(checker)->retract(site, checker->v, checker->y);
    const double distance = taken ? vector_distance(site.shape->n, site.x, checker->y) : NAN;
    if (distance <= TOLERANCE * size_of_point(site) + ORIGIN_ROUNDING) return RFD_OK;
    return refuse_zero_step(checker, distance);
}

static rfd_code check_basis(Checker *checker) {
    const size_t d = checker->site.shape->d;
    draw_tangent(checker, checker->v, checker->b);
    draw_tangent(checker, checker->u, checker->a);
    const double angle = inner(checker, checker->a, checker->b);
    const double defect = fabs(angle - vector_dot(d, checker->u, checker->v)) +
                          fabs(inner(checker, checker->a, checker->a) - 1);
    if (!(defect <= TOLERANCE))
        return error_input(checker->error, "the basis is not orthonormal in the metric, by %.3g",
                           defect);
    geometry_of(checker)->to_coordinates(checker->site, checker->a, checker->v);
    const double change = vector_distance(d, checker->u, checker->v);
    if (change <= TOLERANCE) return RFD_OK;
    return error_input(checker->error, "coordinates change by %.3g on a round trip", change);
}

// A user's projection must not reach beyond the d vectors drawn from it.
static rfd_code check_span(Checker *checker) {
    const Site site = checker->site;
    const UserManifold *user = site.shape->user;
    if (!shape_stores_basis(site.shape)) return RFD_OK;
    vector_draw(user->n, &checker->random, checker->z);
    user->project(user->state, user->n, site.x, checker->z, checker->y);
    geometry_of(checker)->to_coordinates(site, checker->y, checker->v);
    geometry_of(checker)->to_ambient(site, checker->v, checker->b);
    const double outside = vector_distance(user->n, checker->y, checker->b);
    if (outside <= TOLERANCE * vector_norm(user->n, checker->z)) return RFD_OK;
    return error_input(checker->error, "the projection spans more than d = %zu dimensions",
                       user->d);
}

static rfd_code check_first_order(Checker *checker) {
    const size_t n = checker->site.shape->n;
    double least = INFINITY;
    draw_tangent(checker, checker->u, checker->a);
    for (int rung = 0; rung < RUNGS; rung++) {
        const double t = interval_on_rung(step_unit(checker), rung);
        if (!step(checker, t, false, checker->y) || !step(checker, -t, false, checker->z)) continue;
        vector_add(n, checker->y, -1, checker->z, checker->y);
        vector_scale(n, 0.5 / t, checker->y, checker->y);
        least =
            fmin(least, vector_distance(n, checker->y, checker->a) / vector_norm(n, checker->a));
        if (least <= 100 * TOLERANCE) return RFD_OK;
    }
    if (isinf(least)) return error_input(checker->error, "the retraction fails for short steps");
    return error_input(checker->error,
                       "the retraction does not agree with x + v to first order: its velocity "
                       "is off by %.3g of |v|",
                       least);
}

// A retraction may decline a long step, but any point it gives must be on the manifold.
static rfd_code check_long_steps(Checker *checker) {
    static const double LENGTHS[] = {1e-2, 0.3, 3, 100};
    for (size_t i = 0; i < LENGTH(LENGTHS); i++) {
        const double t = LENGTHS[i] * step_unit(checker);
        draw_tangent(checker, checker->u, checker->a);
        if (step(checker, t, true, checker->y) && check_membership(checker, checker->y) != RFD_OK)
            return error_locate(checker->error, "a step of length %.3g leaves the manifold", t);
    }
    return RFD_OK;
}

static rfd_code check_point(Checker *checker) {
    const Geometry *geometry = geometry_of(checker);
    TRY(check_membership(checker, checker->x));
    if (geometry->inspect) TRY(geometry->inspect(checker->site, &checker->random, checker->error));
    TRY(prepare_site(checker->site, checker->error));
    TRY(check_zero_step(checker));
    TRY(check_span(checker));
    if (checker->site.shape->d == 0) return RFD_OK;
    if (!checker->may_be_extreme) {
        TRY(check_basis(checker));
        TRY(check_first_order(checker));
    }
    return check_long_steps(checker);
}

static rfd_code check_at(Checker *checker, const char *place) {
    if (check_point(checker) == RFD_OK) return RFD_OK;
    return error_locate(checker->error, "the geometry check failed at %s", place);
}

// Not every user's manifold can draw a point, but each can walk away from one.
static rfd_code check_walk(Checker *checker) {
    const Shape *shape = checker->site.shape;
    const int steps = shape->basis_size > 100000 ? 1 : 4; // a large basis takes seconds
    for (int k = 0; k < steps && shape->d > 0; k++) {
        draw_tangent(checker, checker->u, checker->a);
        if (!step(checker, 0.2 * step_unit(checker), true, checker->y)) break;
        vector_copy(shape->n, checker->y, checker->x);
        TRY(check_at(checker, "a point that the retraction gave"));
    }
    return RFD_OK;
}

static rfd_code check_special_points(Checker *checker) {
    const Geometry *geometry = geometry_of(checker);
    for (size_t number = 0; geometry->special_point && number < SPECIAL_POINTS; number++) {
        geometry->special_point(checker->site, number, checker->x);
        TRY(check_at(checker, "a special point"));
    }
    return RFD_OK;
}

// The first piece of each shape stands for the others, except at the start.
static rfd_code check_piece(Checker *checker, const double *start, bool is_first) {
    const Shape *shape = checker->site.shape;
    if (start) {
        vector_copy(shape->n, start, checker->x);
        checker->may_be_extreme = !shape->user;
        TRY(check_at(checker, "the start"));
        checker->may_be_extreme = false;
    }
    if (!is_first) return RFD_OK;
    if (!start || !shape->user) {
        TRY(shape->geometry->random_point(checker->site, &checker->random, checker->x,
                                          checker->error));
        TRY(check_at(checker, "a random point"));
    }
    TRY(check_walk(checker));
    return check_special_points(checker);
}

static rfd_code check_pieces(const Manifold *manifold, const double *x, Checker *checker) {
    for (size_t i = 0; i < manifold->piece_count; i++) {
        const Piece *piece = manifold->pieces + i;
        const bool is_first = (i < 1 || piece[-1].shape != piece->shape) &&
                              (i < MOST_PARTS || piece[-MOST_PARTS].shape != piece->shape);
        checker->site.shape = piece->shape;
        checker->site.scratch.left = piece->shape->scratch_size;
        if (check_piece(checker, x ? x + piece->entry : NULL, is_first) != RFD_OK)
            return piece_blame(manifold, piece, checker->error);
    }
    return RFD_OK;
}

rfd_code manifold_check(const Manifold *manifold, const double *x, uint64_t seed, Error *error) {
    Arena arena = {0};
    Checker checker = {.random = random_stream(seed, 0), .error = error};
    double **vectors[] = {&checker.x, &checker.u, &checker.v, &checker.a,
                          &checker.b, &checker.y, &checker.z};
    for (size_t i = 0; i < LENGTH(vectors); i++)
        *vectors[i] = ARENA_NEW(&arena, double, manifold->largest_piece);
    checker.site.x = checker.x;
    checker.site.basis = ARENA_NEW(&arena, double, manifold->basis_size);
    checker.site.scratch.next = ARENA_NEW(&arena, double, manifold->scratch_size);
    const rfd_code code =
        arena.failed ? (rfd_code)error_memory(error) : check_pieces(manifold, x, &checker);
    arena_free(&arena);
    return code;
}
