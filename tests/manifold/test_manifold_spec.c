// Reading specs, and what a manifold says about itself.
#include "base/buffer.h"
#include "manifold/fixture.h"

static void assert_spec_refused(const char *spec, ManifoldSetup setup, const char *part) {
    Manifold *manifold;
    Error error;
    assert_refused(manifold_create(spec, &setup, &manifold, &error), &error, part);
    assert_int_equal(error.code, RFD_ERROR_INPUT);
    assert_null(manifold);
}

static void specs_have_their_canonical_names_and_sizes(void **state) {
    (void)state;
    const struct {
        const char *spec, *name;
        size_t n, d;
    } cases[] = {
        {"euclidean(2,3)", NULL, 6, 6},
        {"sphere(1)", NULL, 1, 0},
        {"oblique(3,4)", NULL, 12, 8},
        {"stiefel(5,2)", NULL, 10, 7},
        {"rotations(4)^3", NULL, 48, 18},
        {"grassmann(5,2)", NULL, 10, 6},
        {"spd(3)", NULL, 9, 6},
        {"positive(4)", NULL, 4, 4},
        {"simplex(4)", NULL, 4, 3},
        {"hyperbolic(3)", NULL, 4, 3},
        {"unitary(4,2)", NULL, 16, 12},
        {"rigid(3)", NULL, 12, 6},
        {"Fixed_Rank ( 5, 4 ,2 )", "fixed-rank(5,4,2)", 20, 14},
        {" SPHERE(03)^1\n", "sphere(3)", 3, 2},
        {"sphere(3)xsphere(3)Xsphere(3) * sphere(3)**2", "sphere(3)^5", 15, 10},
        {"sphere(3)\u00a0\u00d7 spd(1)", "sphere(3) x spd(1)", 4, 3},
        {"((sphere(2)^2)^3)", "sphere(2)^6", 12, 6},
        {"(spd(1) x sphere(2) x spd(1))^2", "spd(1) x sphere(2) x spd(1)^2 x sphere(2) x spd(1)", 8,
         6},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        Fixture f;
        fixture_create(&f, cases[i].spec, (ManifoldSetup){0});
        assert_string_equal(manifold_name(f.manifold),
                            cases[i].name ? cases[i].name : cases[i].spec);
        assert_int_equal(f.n, cases[i].n);
        assert_int_equal(f.d, cases[i].d);
        fixture_close(&f);
    }
}

static void bad_specs_are_refused_with_their_cause(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"", "expected a manifold such as sphere(3)"},
        {"sphere(3) x", "expected a manifold such as sphere(3) at the end"},
        {"sphere(3) sphere(2)", "expected \"x\" between factors at \"sphere(2)\""},
        {"sphere(3))", "at \")\""},
        {"(sphere(3)", "expected \"x\" or \")\""},
        {"sphere(3", "expected \",\" or \")\""},
        {"sphere(0)", "at least 1 at \"0)\""},
        {"sphere(-3)", "at least 1"},
        {"sphere(2.5)", "a whole number"},
        {"sphere(3)^0", "at least 1"},
        {"sphere", "write sphere(n)"},
        {"stiefel(3)", "write stiefel(m,p)"},
        {"fixed-rank(3,3,1,1,1)", "write fixed-rank(m,p,k)"},
        {"stiefel(2,5)", "stiefel(2,5) is impossible"},
        {"grassmann(2,3)", "p must be at most m"},
        {"unitary(2,3)", "p must be at most m"},
        {"fixed-rank(5,2,3)", "the rank k must be at most"},
        {"SO(3) x R^2", "did you mean rotations?"},
        {"Steifel(5,2)", "did you mean stiefel?"},
        {"fixedrank(3,3,1)", "did you mean fixed-rank?"},
        {"SO(3)", "rotations"},
        {"sphere(99999999999999999999999)", "at most 10000000 entries"},
        {"unitary(10000000,10000000)^10000000", "at most 10000000 entries"},
        {"((sphere(65536)^65536)^65536)^65536", "at most 10000000 entries"},
        {"sphere(6000000) x euclidean(6000000)", "at most 10000000 entries"},
        {"(sphere(1) x spd(1))^5000000", "more than 10000 factors"},
        {"(((((((((((((((((sphere(3))))))))))))))))))", "at most 16 deep"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_spec_refused(cases[i][0], (ManifoldSetup){0}, cases[i][1]);
    assert_spec_refused("sphere(100000)", (ManifoldSetup){.random_basis = true}, "takes 80.0 GB");
}

// Whatever is accepted has a name that reads back as itself.
static void random_text_is_read_or_refused(void **state) {
    (void)state;
    const char *const tokens[] = {"sphere(2)", "rigid(2)", "spd", " x ", " x ", "(",   ")",
                                  "^2",        "^",        ",",   "3",   "*",   "\xc3"};
    Random random = random_stream(0, 0);
    size_t accepted = 0;
    for (int k = 0; k < 20000; k++) {
        Buffer spec = {0};
        for (int i = 0; i <= k % 7; i++)
            buffer_format(&spec, "%s", tokens[random_bits(&random) % LENGTH(tokens)]);
        Manifold *first, *second;
        Error error;
        if (manifold_create(spec.data, NULL, &first, &error) == RFD_OK) {
            assert_ok(manifold_create(manifold_name(first), NULL, &second, &error), &error);
            assert_string_equal(manifold_name(first), manifold_name(second));
            assert_int_equal(manifold_size(first), manifold_size(second));
            manifold_destroy(first);
            manifold_destroy(second);
            accepted++;
        }
        buffer_free(&spec);
    }
    assert_true(accepted > 500);
}

static void flat_entries_are_those_of_euclidean_parts(void **state) {
    (void)state;
    const char *const spec = "sphere(2) x rigid(2) x positive(1) x euclidean(1)";
    const char *const flat = "......##.#";
    const size_t entries[] = {0, 0, 6, 7, 0, 9}; // of the coordinates
    Fixture f;
    fixture_create(&f, spec, (ManifoldSetup){0});
    for (size_t i = 0; i < f.n; i++)
        assert_int_equal(manifold_entry_is_flat(f.manifold, i), flat[i] == '#');
    for (size_t k = 0; k < f.d; k++) {
        size_t entry = 0;
        assert_int_equal(manifold_flat_entry(f.manifold, k, &entry), entries[k] > 0);
        assert_int_equal(entry, entries[k]);
    }
    fixture_close(&f);
    fixture_create(&f, spec, (ManifoldSetup){.random_basis = true});
    assert_false(manifold_flat_entry(f.manifold, 2, &(size_t){0}));
    assert_true(manifold_stores_basis(f.manifold));
    fixture_close(&f);
}

static void factors_tell_their_shape_and_metric(void **state) {
    (void)state;
    const struct {
        const char *spec;
        size_t rows, columns;
        const char *obstacle;
    } cases[] = {
        {"oblique(3,4)", 3, 4, NULL},         {"rigid(2)", 2, 3, NULL},
        {"fixed-rank(4,3,1)", 4, 3, NULL},    {"grassmann(4,2)", 4, 2, NULL},
        {"rotations(3)^2", 0, 0, NULL},       {"unitary(3,2)", 3, 2, NULL},
        {"spd(2)", 2, 2, "spd(2)"},           {"sphere(2) x simplex(2)", 0, 0, "simplex(2)"},
        {"positive(2)", 0, 0, "positive(2)"}, {"hyperbolic(2)", 0, 0, "hyperbolic(2)"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        Fixture f;
        size_t rows = 0, columns = 0;
        fixture_create(&f, cases[i].spec, (ManifoldSetup){0});
        assert_int_equal(manifold_matrix_shape(f.manifold, &rows, &columns), cases[i].rows > 0);
        assert_int_equal(rows, cases[i].rows);
        assert_int_equal(columns, cases[i].columns);
        const char *obstacle = manifold_extrinsic_obstacle(f.manifold);
        assert_int_equal(!obstacle, !cases[i].obstacle);
        if (obstacle && cases[i].obstacle) assert_contains(obstacle, cases[i].obstacle);
        fixture_close(&f);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(specs_have_their_canonical_names_and_sizes),
        cmocka_unit_test(bad_specs_are_refused_with_their_cause),
        cmocka_unit_test(random_text_is_read_or_refused),
        cmocka_unit_test(flat_entries_are_those_of_euclidean_parts),
        cmocka_unit_test(factors_tell_their_shape_and_metric),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
