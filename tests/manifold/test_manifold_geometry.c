// Particular manifolds against known answers.
#include <sys/resource.h>

#include "manifold/fixture.h"

static void bad_starts_are_refused_by_factor_entries_and_cause(void **state) {
    (void)state;
    const struct {
        const char *spec;
        double x[9];
        const char *message;
    } cases[] = {
        {"euclidean(2) x sphere(2)",
         {0, 0, 3, 4},
         "factor 2, sphere(2), entries 3 to 4: not a unit vector: its length is 5"},
        {"oblique(2,2)", {1, 0, 0, 0}, "oblique(2,2), entries 3 to 4: not a unit vector"},
        {"euclidean(3)", {0, NAN, 0}, "entry 2 is nan"},
        {"rotations(2)^2",
         {1, 0, 0, 1, 0, 1, 1, 0},
         "factor 2, rotations(2), entries 5 to 8: a refl"},
        {"rotations(3)", {-1, 0, 0, 0, -1, 0, 0, 0, -1}, "a reflection"},
        {"rigid(1)", {-1, 0}, "rigid(1), entry 1: a reflection"},
        {"stiefel(2,2)", {1, 0, 0, 2}, "column 2 has length 2"},
        {"stiefel(2,2)", {1e200, 1e200, 1e200, -1e200}, "not orthonormal"},
        {"grassmann(2,2)", {1, 0, 0.6, 0.8}, "is not orthogonal to the others"},
        {"unitary(2,2)", {1, 0, 0, 0, 0, 1, 0, 0}, "is not orthogonal to the others"},
        {"spd(2)", {2, 1, 0, 2}, "not symmetric: entry (1,2) is 0, but (2,1) is 1"},
        {"spd(2)", {1, 2, 2, 1}, "not positive definite: its eigenvalues run from -1 to 3"},
        {"spd(2)", {1, 1, 1, 1}, "not positive definite"},
        {"positive(3)", {1, 0, 1}, "entry 2: 0 is not positive"},
        {"simplex(3)", {0.5, 0.5, 0}, "fraction 3 is 0, not positive"},
        {"simplex(2)", {30, 70}, "sum to 100"},
        {"hyperbolic(1)", {-1, 0}, "the first entry is -1"},
        {"hyperbolic(1)", {1e9, 1e9}, "too far out"},
        {"fixed-rank(2,2,1)", {1, 0, 0, 0.1}, "the rank is above 1"},
        {"fixed-rank(3,3,2)", {1, 2, 3, 2, 4, 6, 1, 2, 3}, "the rank is below 2"},
        {"fixed-rank(2,2,1)", {0}, "the rank is below 1"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        Fixture f;
        fixture_create(&f, cases[i].spec, (ManifoldSetup){0});
        vector_copy(f.n, cases[i].x, f.x);
        assert_refused(manifold_admit(f.manifold, f.x, &(double){0}, &f.error), &f.error,
                       cases[i].message);
        fixture_close(&f);
    }
}

static void rounded_starts_go_to_the_nearest_point(void **state) {
    (void)state;
    const double s = M_SQRT1_2;
    const struct {
        const char *spec;
        double x[4], nearest[4];
    } cases[] = {
        {"sphere(2)", {0.7071, 0.7071}, {s, s}},
        {"rotations(2)", {1, 0.002, 0.002, 1}, {1, 0, 0, 1}}, // QR would turn it
        {"unitary(1,1)", {0.707, -0.707}, {s, -s}},
        {"spd(2)", {1, 0.333, 0.335, 1}, {1, 0.334, 0.334, 1}},
        {"spd(2)", {2e11, 0, 0, 3e-9}, {2e11, 0, 0, 3e-9}},
        {"simplex(3)", {0.33, 0.33, 0.33}, {1. / 3, 1. / 3, 1. / 3}},
        {"hyperbolic(1)", {1.414, 1}, {M_SQRT2, 1}},
        {"fixed-rank(2,2,1)", {1.001, 0.999, 0.999, 1.001}, {1, 1, 1, 1}},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        Fixture f;
        fixture_create(&f, cases[i].spec, (ManifoldSetup){0});
        vector_copy(f.n, cases[i].x, f.x);
        assert_ok(manifold_admit(f.manifold, f.x, &(double){0}, &f.error), &f.error);
        assert_small(&f, vector_distance(f.n, f.x, cases[i].nearest), 4e-15);
        fixture_close(&f);
    }
}

static void the_checker_passes_extreme_starts(void **state) {
    (void)state;
    const struct {
        const char *spec;
        double x[4];
    } cases[] = {
        {"euclidean(2)", {1e300, 1e-300}},
        {"euclidean(1)", {5e-324}},
        {"positive(2)", {1e-300, 1e300}},
        {"simplex(2)", {1, 1e-300}},
        {"spd(2)", {2e11, 1, 1, 3e-9}},
        {"spd(2)", {1, 1, 1, 1 + 1e-11}},
        {"spd(2)", {1e-200, 0, 0, 1e-200}},
        {"hyperbolic(2)", {5e6, 3e6, 4e6}},
        {"fixed-rank(2,2,2)", {1, 1, 1, 1 + 1e-8}},
        {"fixed-rank(2,2,1)", {1e-90, 2e-90, 0, 0}},
        {"fixed-rank(2,2,1)", {1e90, 2e90, 0, 0}},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        Fixture f;
        fixture_create(&f, cases[i].spec, (ManifoldSetup){0});
        vector_copy(f.n, cases[i].x, f.x);
        assert_ok(manifold_admit(f.manifold, f.x, &(double){0}, &f.error), &f.error);
        for (uint64_t seed = 0; seed < 20; seed++)
            assert_ok(manifold_check(f.manifold, f.x, seed, &f.error), &f.error);
        fixture_close(&f);
    }
}

// Y = qf(X + V) exactly when Y'(X + V) is upper triangular with a positive diagonal.
static void the_retraction_is_qr_with_a_positive_diagonal(void **state) {
    (void)state;
    const char *const specs[] = {"stiefel(7,3)", "stiefel(20,12)", "rotations(4)", "rotations(12)"};
    for (size_t s = 0; s < LENGTH(specs); s++) {
        Fixture f;
        size_t m = 0, p = 0;
        fixture_open(&f, specs[s], (ManifoldSetup){0});
        assert_true(manifold_matrix_shape(f.manifold, &m, &p));
        draw_unit_step(&f, f.v);
        frame_retract(f.frame, 5, f.v, f.y);
        frame_to_ambient(f.frame, f.v, f.a);
        vector_add(f.n, f.x, 5, f.a, f.z);
        for (size_t j = 0; j < p; j++) {
            assert_true(vector_dot(m, f.y + j * m, f.z + j * m) > 0);
            for (size_t i = j + 1; i < p; i++)
                assert_small(&f, vector_dot(m, f.y + i * m, f.z + j * m), 1e-14);
        }
        fixture_close(&f);
    }
}

static void nothing_drifts_in_1e5_steps(void **state) {
    (void)state;
    Fixture f;
    fixture_open(&f,
                 "sphere(3) x rotations(3) x stiefel(3,2) x unitary(2,1) x simplex(3) x "
                 "fixed-rank(2,2,1)",
                 (ManifoldSetup){0});
    for (int k = 0; k < 100000; k++) {
        if (k % 100 == 0) draw_unit_step(&f, f.v);
        frame_retract(f.frame, k < 50000 ? 0.1 : 1e-12, f.v, f.y);
        assert_ok(frame_move(f.frame, f.y, &f.error), &f.error);
    }
    assert_member(&f, f.y);
    fixture_close(&f);
}

static void a_step_in_one_piece_leaves_the_others_bits(void **state) {
    (void)state;
    const struct {
        size_t coordinate, first, last;
    } cases[] = {{3, 3, 5}, {4, 6, 6}, {5, 7, 7}, {7, 12, 15}, {9, 17, 17}};
    Fixture f;
    fixture_open(&f, "oblique(3,2) x euclidean(2) x rotations(2)^2 x positive(2)",
                 (ManifoldSetup){0});
    f.x[7] = -0.0;
    assert_ok(frame_move(f.frame, f.x, &f.error), &f.error);
    for (size_t c = 0; c < LENGTH(cases); c++) {
        vector_fill(f.d, 0, f.v);
        f.v[cases[c].coordinate] = 1;
        frame_probe(f.frame, cases[c].coordinate, 0.1, false, f.y);
        frame_retract(f.frame, 0.1, f.v, f.z);
        for (size_t i = 0; i < f.n; i++) {
            const bool moves = i >= cases[c].first && i <= cases[c].last;
            assert_int_equal(hash_point(1, f.y + i) != hash_point(1, f.x + i), moves);
            assert_int_equal(hash_point(1, f.z + i) != hash_point(1, f.x + i), moves);
        }
    }
    fixture_close(&f);
}

// Householder bases flip where the first entry changes sign.
static void transport_crosses_jumps_of_the_basis(void **state) {
    (void)state;
    const char *const specs[] = {"sphere(4)", "stiefel(4,1)", "grassmann(4,1)", "unitary(2,1)"};
    const double x[] = {1e-9, 0, 0.6, 0.8}, y[] = {-1e-9, 0, 0.6, 0.8};
    for (size_t s = 0; s < LENGTH(specs); s++) {
        Fixture f;
        fixture_create(&f, specs[s], (ManifoldSetup){0});
        assert_ok(frame_move(f.frame, x, &f.error), &f.error);
        assert_ok(frame_move(f.other, y, &f.error), &f.error);
        draw_unit_step(&f, f.v);
        vector_copy(f.d, f.v, f.u);
        frame_to_ambient(f.frame, f.v, f.a);
        frame_transport(f.frame, f.other, f.v);
        frame_to_ambient(f.other, f.v, f.z);
        assert_true(vector_distance(f.d, f.u, f.v) > 1e-2);
        assert_small(&f, vector_distance(f.n, f.a, f.z), 1e-8);
        fixture_close(&f);
    }
}

// Going back along the transported direction returns to the start.
static void hyperbolic_transport_follows_the_geodesic(void **state) {
    (void)state;
    Fixture f;
    fixture_open(&f, "hyperbolic(3)", (ManifoldSetup){0});
    draw_unit_step(&f, f.v);
    frame_retract(f.frame, 2, f.v, f.y);
    assert_near(f.x[0] * f.y[0] - vector_dot(3, f.x + 1, f.y + 1), cosh(2), 1e-13);
    assert_ok(frame_move(f.other, f.y, &f.error), &f.error);
    frame_transport(f.frame, f.other, f.v);
    frame_retract(f.other, -2, f.v, f.z);
    assert_small(&f, vector_distance(f.n, f.x, f.z), 1e-12);
    fixture_close(&f);
}

// An n x d or m x m matrix would take from 200 MB up.
static void large_frames_take_linear_memory(void **state) {
    (void)state;
    struct rusage before, after;
    getrusage(RUSAGE_SELF, &before);
    Fixture f;
    fixture_open(&f, "sphere(20000) x stiefel(5000,3) x fixed-rank(5000,4,2)", (ManifoldSetup){0});
    draw_unit_step(&f, f.v);
    frame_retract(f.frame, 1, f.v, f.y);
    assert_member(&f, f.y);
    frame_probe(f.frame, 30000, 1e-3, false, f.y);
    assert_member(&f, f.y);
    fixture_close(&f);
    getrusage(RUSAGE_SELF, &after);
    assert_in_range(after.ru_maxrss - before.ru_maxrss, 0, 50000); // kB
}

static void the_random_basis_follows_the_seed_and_mixes_factors(void **state) {
    (void)state;
    const uint64_t seeds[] = {1, 1, 2};
    uint64_t hashes[LENGTH(seeds)];
    for (size_t s = 0; s < LENGTH(seeds); s++) {
        Fixture f;
        fixture_open(&f, "sphere(3) x euclidean(2)",
                     (ManifoldSetup){.random_basis = true, .seed = seeds[s]});
        frame_probe(f.frame, 0, 0.1, false, f.y);
        for (size_t i = 0; i < f.n; i++) assert_true(f.y[i] != f.x[i]);
        hashes[s] = hash_point(f.n, f.y);
        fixture_close(&f);
    }
    assert_int_equal(hashes[0], hashes[1]);
    assert_int_not_equal(hashes[0], hashes[2]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_starts_are_refused_by_factor_entries_and_cause),
        cmocka_unit_test(rounded_starts_go_to_the_nearest_point),
        cmocka_unit_test(the_checker_passes_extreme_starts),
        cmocka_unit_test(the_retraction_is_qr_with_a_positive_diagonal),
        cmocka_unit_test(nothing_drifts_in_1e5_steps),
        cmocka_unit_test(a_step_in_one_piece_leaves_the_others_bits),
        cmocka_unit_test(transport_crosses_jumps_of_the_basis),
        cmocka_unit_test(hyperbolic_transport_follows_the_geodesic),
        cmocka_unit_test(large_frames_take_linear_memory),
        cmocka_unit_test(the_random_basis_follows_the_seed_and_mixes_factors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
