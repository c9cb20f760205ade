// Users' manifolds, sound and broken, and the checker's verdict on them.
#include <dlfcn.h>

#include "manifold/fixture.h"
#include "manifold/product.h"

#define PLUGIN TEST_PLUGINS "/plugin_manifolds.so"

typedef enum {
    SOUND,
    GEODESIC, // sound, but R(x, 0) = x also off the sphere
    NOT_IDEMPOTENT,
    NOT_ORTHOGONAL,
    WRONG_TANGENTS,
    FAILING_PROJECTION,
    SHIFTED,
    TOO_FAST,
    STRAIGHT,
    STRAIGHT_WHEN_LONG,
    FAILING_RETRACTION,
    WRONG_JACOBIAN,
    DEPENDENT,
    SQUARED,
    EMPTY
} Defect;

static const double START[] = {0.6, 0, 0.8};

// All of these describe the unit sphere, but for the Defect that `state` points to.
static int project(void *state, size_t n, const double *x, const double *v, double *tangent) {
    const Defect defect = *(Defect *)state;
    double normal[] = {x[0], x[1], x[2]};
    if (defect == NOT_ORTHOGONAL || defect == WRONG_TANGENTS) normal[0] *= 2;
    const double *test = defect == WRONG_TANGENTS ? normal : x;
    const double weight = vector_dot(n, test, v) / vector_dot(n, test, normal);
    vector_add(n, v, defect == NOT_IDEMPOTENT ? -0.9 * weight : -weight, normal, tangent);
    return defect == FAILING_PROJECTION ? 7 : 0;
}

static int retract(void *state, size_t n, const double *x, const double *tangent, double *y) {
    const Defect defect = *(Defect *)state;
    const double length = vector_norm(n, tangent);
    if (defect == GEODESIC) {
        vector_scale(n, cos(length), x, y);
        vector_add(n, y, length > 0 ? sin(length) / length : 0, tangent, y);
        return 0;
    }
    vector_add(n, x, defect == TOO_FAST ? 1.001 : 1, tangent, y);
    if (defect == SHIFTED) y[1] += 1e-4;
    if (defect != STRAIGHT && !(defect == STRAIGHT_WHEN_LONG && length > 1)) vector_normalise(n, y);
    return defect == FAILING_RETRACTION && length > 0;
}

// A second constraint cuts it to a circle.
static int constrain(void *state, size_t n, const double *x, size_t count, double *c,
                     double *jacobian) {
    const Defect defect = *(Defect *)state;
    c[0] = vector_dot(n, x, x) + (defect == EMPTY ? 1 : -1);
    vector_scale(n, defect == SQUARED ? 4 * c[0] : 2, x, jacobian);
    if (defect == SQUARED) c[0] *= c[0];
    if (defect == WRONG_JACOBIAN) jacobian[2] *= 1.01;
    if (count == 1) return 0;
    c[1] = defect == DEPENDENT ? 3 * c[0] : 1e-12 * (x[2] - 0.8);
    vector_scale(n, defect == DEPENDENT ? 3 : 0, jacobian, jacobian + n);
    if (defect != DEPENDENT) jacobian[n + 2] = 1e-12;
    return 0;
}

static UserManifold by_projection(const Defect *defect, size_t d) {
    return (UserManifold){"Mine", 3, d, project, retract, NULL, (void *)defect};
}

static UserManifold by_constraints(const Defect *defect, size_t d) {
    return (UserManifold){"Mine", 3, d, NULL, NULL, constrain, (void *)defect};
}

static ManifoldSetup with_user(const UserManifold *user) {
    return (ManifoldSetup){.users = user, .user_count = 1};
}

static void sound_manifolds_pass_in_products(void **state) {
    (void)state;
    const Defect sound = SOUND;
    const UserManifold users[] = {by_projection(&sound, 2), by_constraints(&sound, 2),
                                  by_constraints(&sound, 1)};
    for (size_t i = 0; i < 2 * LENGTH(users); i++) {
        Fixture f;
        ManifoldSetup setup = with_user(users + i / 2);
        setup.random_basis = i % 2;
        fixture_open(&f, "mine^2 x spd(2) x MINE", setup);
        assert_string_equal(manifold_name(f.manifold), "mine^2 x spd(2) x mine");
        assert_true(manifold_has_user_factor(f.manifold));
        assert_int_equal(manifold_stores_basis(f.manifold), i % 2 || i == 0);
        assert_member(&f, f.x);
        for (uint64_t seed = 0; seed < 30; seed++)
            assert_ok(manifold_check(f.manifold, seed % 2 ? f.x : NULL, seed, &f.error), &f.error);
        for (int exponent = -300; exponent <= 300; exponent += 10) {
            draw_unit_step(&f, f.v);
            frame_retract(f.frame, pow(10, exponent), f.v, f.y);
            assert_near(vector_norm(3, f.y + 3), 1, 1e-15);
            assert_member(&f, f.y);
        }
        fixture_close(&f);
    }
}

typedef struct {
    double centre[3], radius;
} Ball;

static int project_on_ball(void *state, size_t n, const double *x, const double *v,
                           double *tangent) {
    double outward[3];
    vector_add(n, x, -1, ((Ball *)state)->centre, outward);
    return project(&(Defect){SOUND}, n, outward, v, tangent);
}

static int retract_on_ball(void *state, size_t n, const double *x, const double *tangent,
                           double *y) {
    const Ball *ball = state;
    vector_add(n, x, -1, ball->centre, y);
    retract(&(Defect){SOUND}, n, y, tangent, y);
    vector_add(n, ball->centre, ball->radius, y, y);
    return 0;
}

static int constrain_to_ball(void *state, size_t n, const double *x, size_t count, double *c,
                             double *jacobian) {
    (void)count;
    const Ball *ball = state;
    vector_add(n, x, -1, ball->centre, jacobian);
    *c = (vector_dot(n, jacobian, jacobian) - ball->radius * ball->radius) / 2;
    return 0;
}

static void sound_manifolds_pass_at_any_size_and_place(void **state) {
    (void)state;
    Ball balls[] = {{{0}, 1e-9},
                    {{0}, 6e6},
                    {{1e4, 0, 0}, 1},
                    {{-0.6, 0, -0.8}, 1},
                    {{-0.6, 1e-12, -0.8}, 1},
                    {{-6, 0, -8}, 10}};
    for (size_t i = 0; i < 2 * LENGTH(balls); i++) {
        Ball *ball = balls + i / 2;
        const UserManifold user = {
            "ball", 3, 2, project_on_ball, retract_on_ball, i % 2 ? constrain_to_ball : NULL, ball};
        Fixture f;
        fixture_open(&f, "ball", with_user(&user));
        vector_add(3, ball->centre, ball->radius, START, f.x);
        assert_member(&f, f.x);
        for (uint64_t seed = 0; seed < 100; seed++)
            assert_ok(manifold_check(f.manifold, seed % 2 ? f.x : NULL, seed, &f.error), &f.error);
        assert_ok(frame_move(f.frame, f.x, &f.error), &f.error);
        for (int k = 1; k < 100; k++) {
            frame_probe(f.frame, 0, k * 1e-10 * ball->radius, false, f.y);
            assert_near(vector_distance(3, f.y, ball->centre) / ball->radius, 1, 1e-11);
        }
        fixture_close(&f);
    }
}

static void short_probes_are_straight_and_rounded_starts_projected(void **state) {
    (void)state;
    const Defect sound = SOUND;
    const UserManifold users[] = {by_projection(&sound, 2), by_constraints(&sound, 2)};
    for (size_t i = 0; i < LENGTH(users); i++) {
        Fixture f;
        double moved, rounded[] = {0.707, 0, 0.707}, far[] = {1, 1, 1};
        fixture_open(&f, "mine", with_user(users + i));
        frame_to_ambient(f.frame, (double[]){0, 1e-9}, f.a);
        vector_add(3, f.x, 1, f.a, f.z);
        for (int extrinsic = 0; extrinsic < 2; extrinsic++) {
            frame_probe(f.frame, 1, 1e-9, extrinsic, f.y);
            assert_small(&f, vector_distance(3, f.y, f.z), 5e-16);
        }
        assert_ok(manifold_admit(f.manifold, rounded, &moved, &f.error), &f.error);
        assert_near(rounded[0], M_SQRT1_2, 1e-15);
        assert_refused(manifold_admit(f.manifold, far, &moved, &f.error), &f.error, "0.732 away");
        fixture_close(&f);
    }
}

static void the_checker_names_each_defect(void **state) {
    (void)state;
    const struct {
        Defect defect;
        size_t d;
        const char *message;
    } cases[] = {
        {NOT_IDEMPOTENT, 2, "projecting twice differs"},
        {NOT_ORTHOGONAL, 2, "not linear and orthogonal"},
        {WRONG_TANGENTS, 2, "to first order"},
        {FAILING_PROJECTION, 2, "the projection failed with status 7"},
        {SHIFTED, 2, "R(x, 0)"},
        {TOO_FAST, 2, "to first order"},
        {STRAIGHT, 2, "the retraction leaves the manifold"},
        {STRAIGHT_WHEN_LONG, 2, "a step of length 3 leaves the manifold"},
        {FAILING_RETRACTION, 2, "the retraction fails for short steps"},
        {SOUND, 1, "more than d = 1"},
        {SOUND, 3, "does not span d = 3"},
        {WRONG_JACOBIAN, 2, "the Jacobian is wrong"},
        {DEPENDENT, 1, "rank-deficient: the gradient of constraint 2"},
        {SQUARED, 2, "rank-deficient: the gradient of constraint 1"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        Fixture f;
        const UserManifold user =
            (cases[i].defect < WRONG_JACOBIAN ? by_projection : by_constraints)(&cases[i].defect,
                                                                                cases[i].d);
        fixture_create(&f, "mine", with_user(&user));
        for (uint64_t seed = 0; seed < 20; seed++) {
            assert_refused(manifold_check(f.manifold, START, seed, &f.error), &f.error,
                           cases[i].message);
            assert_int_not_equal(manifold_check(f.manifold, NULL, seed, &f.error), RFD_OK);
        }
        fixture_close(&f);
    }
}

static const Geometry *sphere;

static void stretched_basis(Site site, const double *v, double *ambient) {
    sphere->to_ambient(site, v, ambient);
    vector_scale(site.shape->n, 1.001, ambient, ambient);
}

static void wrong_coordinates(Site site, const double *ambient, double *v) {
    sphere->to_coordinates(site, ambient, v);
    v[0] = -v[0];
}

static bool singular_at_a_pole(Site site, const double *v, double *y) {
    sphere->retract(site, v, y);
    y[0] *= (1 + site.x[0]) / (1 + site.x[0]);
    return true;
}

static void the_checker_rejects_broken_built_ins(void **state) {
    (void)state;
    Fixture f;
    fixture_create(&f, "sphere(3)", (ManifoldSetup){0});
    Shape *shape = (Shape *)f.manifold->pieces->shape;
    sphere = shape->geometry;
    Geometry broken[] = {*sphere, *sphere, *sphere};
    broken[0].to_ambient = stretched_basis;
    broken[1].to_coordinates = wrong_coordinates;
    broken[2].retract = singular_at_a_pole;
    const char *const messages[] = {"not orthonormal", "round trip", "at a special point"};
    for (size_t i = 0; i < LENGTH(broken); i++) {
        shape->geometry = broken + i;
        assert_refused(manifold_check(f.manifold, NULL, 0, &f.error), &f.error, messages[i]);
    }
    fixture_close(&f);
}

static void a_start_is_asked_for_when_none_can_be_drawn(void **state) {
    (void)state;
    const Defect defects[] = {GEODESIC, EMPTY, DEPENDENT};
    const UserManifold users[] = {by_projection(defects, 2), by_constraints(defects + 1, 2),
                                  by_constraints(defects + 2, 1)};
    const char *const messages[] = {"zero step", "no solution", "rank-deficient"};
    for (size_t i = 0; i < LENGTH(users); i++) {
        Fixture f;
        fixture_create(&f, "mine", with_user(users + i));
        assert_refused(manifold_random_point(f.manifold, &f.random, f.x, &f.error), &f.error,
                       messages[i]);
        assert_contains(f.error.message, "give variables.start");
        assert_int_equal(manifold_check(f.manifold, START, 0, &f.error) == RFD_OK, i == 0);
        fixture_close(&f);
    }
}

static void a_failing_retraction_gives_nan(void **state) {
    (void)state;
    const Defect defect = FAILING_RETRACTION;
    const UserManifold user = by_projection(&defect, 2);
    Fixture f;
    fixture_open(&f, "euclidean(1) x mine", with_user(&user));
    frame_retract(f.frame, 1, START, f.y);
    frame_probe(f.frame, 1, 1e-3, false, f.z);
    for (size_t i = 0; i < f.n; i++) assert_true(isnan(f.y[i]) && isnan(f.z[i]));
    fixture_close(&f);
}

// Its first answer is as far from tangent as a QR of nearly dependent vectors would be.
static bool orthonormalise_badly(void *state, size_t rows, size_t columns, double *matrix) {
    int *calls = state;
    if ((*calls)++ == 0) matrix[0] += 1e-3;
    matrix_orthonormalise(matrix_at(matrix, rows, columns), (Scratch){0});
    return true;
}

static void a_stored_basis_ends_tangent_and_orthonormal(void **state) {
    (void)state;
    int calls = 0;
    Fixture f;
    fixture_open(
        &f, "unit-ball(6)",
        (ManifoldSetup){.plugin = PLUGIN, .orthonormaliser = {orthonormalise_badly, &calls}});
    assert_int_equal(calls, 2);
    draw_unit_step(&f, f.v);
    frame_to_ambient(f.frame, f.v, f.a);
    assert_small(&f, vector_dot(f.n, f.a, f.x), 1e-15);
    assert_near(vector_norm(f.n, f.a), 1, 1e-15);
    fixture_close(&f);
}

static void plugins_define_manifolds_by_name(void **state) {
    (void)state;
    Fixture f;
    fixture_open(&f, "Unit_Ball(60) x box^2", (ManifoldSetup){.plugin = PLUGIN});
    assert_int_equal(f.d, 63);
    assert_ok(manifold_check(f.manifold, f.x, 0, &f.error), &f.error);
    for (int exponent = -3; exponent < 12; exponent++) {
        draw_unit_step(&f, f.v);
        frame_retract(f.frame, pow(10, exponent), f.v, f.y);
        assert_near(f.y[60] * f.y[61] * f.y[62], 8, 1e-12);
        assert_true(f.y[60] > 0 && f.y[61] > 0);
    }
    fixture_close(&f);
}

// Threads that it started would crash if its code were unmapped.
static void a_plugin_stays_mapped(void **state) {
    (void)state;
    Fixture f;
    fixture_open(&f, "box", (ManifoldSetup){.plugin = PLUGIN});
    fixture_close(&f);
    assert_non_null(dlopen(PLUGIN, RTLD_NOW | RTLD_NOLOAD));
}

static void bad_definitions_are_refused(void **state) {
    (void)state;
    const char *const plugins[][3] = {
        {"box", "absent.so", "variables.plugin: cannot read ./absent.so"},
        {"my-cone", PLUGIN, "does not export rfd_my_cone_shape"},
        {"unfinished", PLUGIN, "or else rfd_unfinished_constraints"},
        {"unit-ball", PLUGIN, "refused the size"},
        {"box(4)", PLUGIN, "box has 3 entries"},
        {"unit-ball(1000000)", PLUGIN, "a stored basis"},
    };
    Manifold *manifold;
    Error error;
    for (size_t i = 0; i < LENGTH(plugins); i++)
        assert_refused(manifold_create(plugins[i][0], &(ManifoldSetup){.plugin = plugins[i][1]},
                                       &manifold, &error),
                       &error, plugins[i][2]);
    const struct {
        UserManifold user;
        const char *message;
    } cases[] = {
        {{.name = "my set", 3, 2, project, retract}, "cannot name a manifold"},
        {{.name = "€€€€€€€€€€€€€€€€€€€€€€€€€€€€€€", 3, 2, project, retract}, "€...\" cannot name"},
        {{.name = "Sphere", 3, 2, project, retract}, "built-in"},
        {{.name = "a", 3, 2, project}, "needs a projection and a retraction"},
        {{.name = "a", 3, 4, project, retract}, "only 3 entries"},
        {{.name = "a", 0, 0, project, retract}, "n is 0"},
        {{.name = "a", 3, 3, .constraints = constrain}, "no constraints"},
        {{.name = "a", 3, SIZE_MAX, .constraints = constrain}, "at most 3 constraints"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_refused(manifold_vet_user(&cases[i].user, &error), &error, cases[i].message);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sound_manifolds_pass_in_products),
        cmocka_unit_test(sound_manifolds_pass_at_any_size_and_place),
        cmocka_unit_test(short_probes_are_straight_and_rounded_starts_projected),
        cmocka_unit_test(the_checker_names_each_defect),
        cmocka_unit_test(the_checker_rejects_broken_built_ins),
        cmocka_unit_test(a_start_is_asked_for_when_none_can_be_drawn),
        cmocka_unit_test(a_failing_retraction_gives_nan),
        cmocka_unit_test(a_stored_basis_ends_tangent_and_orthonormal),
        cmocka_unit_test(plugins_define_manifolds_by_name),
        cmocka_unit_test(a_plugin_stays_mapped),
        cmocka_unit_test(bad_definitions_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
