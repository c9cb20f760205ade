// Seeded properties that every built-in manifold has, with either kind of basis.
#include <float.h>

#include "manifold/fixture.h"

static const char *const SPECS[] = {
    "euclidean(3)",
    "euclidean(2,3)",
    "sphere(1)",
    "sphere(2)",
    "sphere(40)",
    "oblique(3,4)",
    "stiefel(1,1)",
    "stiefel(3,3)",
    "stiefel(5,2)",
    "stiefel(14,10)",
    "rotations(1)",
    "rotations(2)",
    "rotations(3)",
    "rotations(11)",
    "grassmann(3,3)",
    "grassmann(6,2)",
    "spd(1)",
    "spd(3)",
    "spd(8)",
    "positive(3)",
    "simplex(1)",
    "simplex(5)",
    "hyperbolic(1)",
    "hyperbolic(4)",
    "fixed-rank(1,1,1)",
    "fixed-rank(3,3,3)",
    "fixed-rank(6,4,2)",
    "fixed-rank(3,7,1)",
    "unitary(1,1)",
    "unitary(3,3)",
    "unitary(5,2)",
    "rigid(1)",
    "rigid(3)",
    "rigid(2)^2 x spd(2) x sphere(1) x simplex(3) x unitary(2,1) x euclidean(2)"};

static void for_each_manifold(void (*property)(Fixture *)) {
    for (size_t i = 0; i < 2 * LENGTH(SPECS); i++) {
        Fixture f;
        fixture_open(&f, SPECS[i / 2], (ManifoldSetup){.random_basis = i % 2});
        property(&f);
        fixture_close(&f);
    }
}

#define PROPERTY(name)                 \
    static void name##_on(Fixture *f); \
    static void name(void **state) {   \
        (void)state;                   \
        for_each_manifold(name##_on);  \
    }                                  \
    static void name##_on(Fixture *f)

static void set_axis(Fixture *f, size_t coordinate) {
    vector_fill(f->d, 0, f->v);
    f->v[coordinate] = 1;
}

PROPERTY(passes_the_checker) {
    for (uint64_t seed = 0; seed < 10; seed++)
        assert_ok(manifold_check(f->manifold, seed ? f->x : NULL, seed, &f->error), &f->error);
}

PROPERTY(admits_its_random_points_unchanged) {
    for (int k = 0; k < 20; k++) {
        fixture_draw(f);
        assert_member(f, f->x);
    }
}

PROPERTY(projects_rounded_points) {
    double moved;
    for (size_t i = 0; i < f->n; i++) {
        const double unit = pow(10, floor(log10(fabs(f->x[i]))) - 2);
        f->y[i] = f->z[i] = unit * round(f->x[i] / unit);
    }
    assert_ok(manifold_admit(f->manifold, f->y, &moved, &f->error), &f->error);
    assert_near(moved, vector_distance(f->n, f->y, f->z), 1e-15);
    assert_small(f, vector_distance(f->n, f->x, f->y), 5e-3 * vector_norm(f->n, f->x));
    assert_member(f, f->y);
}

PROPERTY(coordinates_round_trip) {
    draw_unit_step(f, f->v);
    frame_to_ambient(f->frame, f->v, f->a);
    frame_to_coordinates(f->frame, f->a, f->u);
    assert_small(f, vector_distance(f->d, f->u, f->v), 1e-14);
}

// With the metric of R^n, the maps to and from coordinates are each other's transposes.
PROPERTY(projection_is_orthogonal) {
    if (manifold_extrinsic_obstacle(f->manifold)) return;
    draw_unit_step(f, f->v);
    vector_draw(f->n, &f->random, f->z);
    frame_to_ambient(f->frame, f->v, f->a);
    frame_to_coordinates(f->frame, f->z, f->u);
    assert_small(f, vector_dot(f->n, f->a, f->z) - vector_dot(f->d, f->u, f->v), 1e-14);
}

PROPERTY(probes_are_retractions_along_an_axis) {
    const double intervals[] = {1e-9, -1e-3, 0.4, -3};
    for (size_t k = 0; k < f->d; k++)
        for (size_t i = 0; i < LENGTH(intervals); i++) {
            set_axis(f, k);
            frame_probe(f->frame, k, intervals[i], false, f->y);
            frame_retract(f->frame, intervals[i], f->v, f->z);
            assert_small(f, vector_distance(f->n, f->y, f->z), 1e-14 * vector_norm(f->n, f->y));
        }
}

PROPERTY(short_and_extrinsic_probes_are_straight_to_rounding) {
    for (size_t k = 0; k < f->d; k++)
        for (int extrinsic = 0; extrinsic < 2; extrinsic++) {
            const double h = extrinsic ? 0.25 : 1e-9;
            set_axis(f, k);
            frame_to_ambient(f->frame, f->v, f->a);
            vector_add(f->n, f->x, h, f->a, f->z);
            frame_probe(f->frame, k, h, extrinsic, f->y);
            assert_small(f, vector_distance(f->n, f->y, f->z) / vector_norm(f->n, f->x),
                         8 * DBL_EPSILON);
        }
}

PROPERTY(zero_steps_keep_every_bit) {
    draw_unit_step(f, f->v);
    frame_retract(f->frame, 0, f->v, f->y);
    assert_memory_equal(f->y, f->x, f->n * sizeof(double));
    if (f->d == 0) return;
    frame_probe(f->frame, f->d - 1, 0, false, f->z);
    assert_memory_equal(f->z, f->x, f->n * sizeof(double));
}

static bool is_all_nan(size_t n, const double *y) {
    for (size_t i = 0; i < n; i++)
        if (!isnan(y[i])) return false;
    return true;
}

PROPERTY(steps_of_any_length_stay_on_the_set) {
    const double lengths[] = {5e-324, 1e-200, 1e-17, 1, 30, 1e3, 1e8, 1e17, 1e160, 1e300};
    for (size_t i = 0; i < LENGTH(lengths) && f->d > 0; i++) {
        draw_unit_step(f, f->v);
        frame_retract(f->frame, lengths[i], f->v, f->y);
        assert_member(f, f->y);
        frame_probe(f->frame, random_bits(&f->random) % f->d, -lengths[i], false, f->y);
        if (!is_all_nan(f->n, f->y)) assert_member(f, f->y);
    }
}

// Long steps in a row drive a point towards the edge of what a double can hold.
PROPERTY(wild_walks_stay_on_the_set) {
    for (int k = 0; k < 100; k++) {
        draw_unit_step(f, f->v);
        frame_retract(f->frame, pow(10, 3 * random_normal(&f->random)), f->v, f->y);
        if (is_all_nan(f->n, f->y)) continue;
        assert_member(f, f->y);
        assert_ok(frame_move(f->frame, f->y, &f->error), &f->error);
    }
}

PROPERTY(steps_that_overflow_are_all_nan) {
    const double lengths[] = {DBL_MAX, INFINITY, NAN};
    vector_fill(f->d, 8, f->v);
    for (size_t i = 0; i < LENGTH(lengths) && f->d > 0; i++) {
        frame_retract(f->frame, lengths[i], f->v, f->y);
        assert_true(is_all_nan(f->n, f->y));
        frame_probe(f->frame, 0, 2 * lengths[i], i % 2, f->y);
        assert_true(is_all_nan(f->n, f->y));
    }
}

PROPERTY(transport_is_continuous_and_never_lengthens) {
    const double lengths[] = {1, 1e-7};
    for (size_t i = 0; i < LENGTH(lengths); i++) {
        draw_unit_step(f, f->u);
        draw_unit_step(f, f->v);
        frame_retract(f->frame, lengths[i], f->u, f->y);
        assert_ok(frame_move(f->other, f->y, &f->error), &f->error);
        frame_to_ambient(f->frame, f->v, f->a);
        frame_transport(f->frame, f->other, f->v);
        assert_small(f, vector_norm(f->d, f->v), 1 + 1e-14);
    }
    frame_to_ambient(f->other, f->v, f->z);
    assert_small(f, vector_distance(f->n, f->a, f->z), 1e-5);
}

// A hash of what every operation gives, with all arrays shifted by `offset` doubles.
static uint64_t fingerprint(Fixture *f, Frame *frame, size_t offset) {
    Random random = random_stream(3, 4);
    double *x = f->z + offset, *v = f->v + offset, *y = f->y + offset;
    assert_ok(manifold_random_point(f->manifold, &random, x, &f->error), &f->error);
    assert_ok(frame_move(frame, x, &f->error), &f->error);
    frame_to_coordinates(frame, x, v);
    uint64_t hash = hash_point(f->d, v);
    vector_draw(f->d, &random, v);
    frame_retract(frame, 0.5, v, y);
    hash += hash_point(f->n, y);
    for (size_t k = 0; k < f->d; k++) {
        frame_probe(frame, k, 1e-3, k % 2, y);
        hash += hash_point(f->n, y);
    }
    return hash;
}

PROPERTY(results_ignore_alignment_and_earlier_calls) {
    vector_fill(f->d, NAN, f->v);
    frame_to_ambient(f->frame, f->v, f->y);
    assert_int_equal(fingerprint(f, f->frame, 1), fingerprint(f, f->other, 0));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(passes_the_checker),
        cmocka_unit_test(admits_its_random_points_unchanged),
        cmocka_unit_test(projects_rounded_points),
        cmocka_unit_test(coordinates_round_trip),
        cmocka_unit_test(projection_is_orthogonal),
        cmocka_unit_test(probes_are_retractions_along_an_axis),
        cmocka_unit_test(short_and_extrinsic_probes_are_straight_to_rounding),
        cmocka_unit_test(zero_steps_keep_every_bit),
        cmocka_unit_test(steps_of_any_length_stay_on_the_set),
        cmocka_unit_test(wild_walks_stay_on_the_set),
        cmocka_unit_test(steps_that_overflow_are_all_nan),
        cmocka_unit_test(transport_is_continuous_and_never_lengthens),
        cmocka_unit_test(results_ignore_alignment_and_earlier_calls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
