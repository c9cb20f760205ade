// Arenas, buffers, messages, saved state and random numbers.
#include "base/buffer.h"
#include "base/random.h"
#include "base/state.h"
#include "support/testing.h"

static void arena_aligns_and_remembers_failure(void **unused) {
    (void)unused;
    Arena arena = {0};
    for (size_t count = 0; count < 20; count++)
        assert_int_equal((uintptr_t)ARENA_NEW(&arena, char, count) % 64, 0);
    assert_false(arena.failed);
    assert_null(ARENA_NEW(&arena, double, SIZE_MAX / 4));
    assert_string_equal(arena_format(&arena, "%d", 7), "7");
    assert_true(arena.failed);
    arena_free(&arena);
}

static void buffer_stays_a_string(void **unused) {
    (void)unused;
    Buffer buffer = {0};
    for (int i = 0; i < 1000; i++) buffer_format(&buffer, "%03d", i);
    assert_int_equal(strlen(buffer.data), 3000);
    buffer_truncate(&buffer, 6);
    assert_null(buffer_extend(&buffer, SIZE_MAX - 3));
    buffer_append(&buffer, "x", 1);
    assert_string_equal(buffer.data, "000001");
    buffer_free(&buffer);
}

static void a_long_message_is_cut_between_characters(void **unused) {
    (void)unused;
    Buffer euros = {0};
    for (int i = 0; i < MESSAGE_SIZE; i++) buffer_format(&euros, "€");
    for (int indent = 0; indent < 3; indent++) {
        Error error;
        error_format(&error, RFD_ERROR_INPUT, "%*s%s", indent, "", euros.data);
        assert_in_range(strlen(error.message), MESSAGE_SIZE - 4, MESSAGE_SIZE - 1);
        assert_int_equal(strlen(error.message + indent) % strlen("€"), 0);
    }
    buffer_free(&euros);
}

static void state_refuses_what_does_not_fit(void **unused) {
    (void)unused;
    State state = {0};
    Error error;
    double saved[] = {1, -0.0}, loaded[3] = {0};
    size_t index = 9;
    state_reals(&state, "x", saved, 2);
    state_size(&state, "index", &index, 9);
    state.loading = true;
    state_reals(&state, "x", loaded, 2);
    assert_memory_equal(saved, loaded, sizeof saved);
    assert_ok(state_check(&state, &error), &error);
    state_reals(&state, "x", loaded, 3);
    assert_refused(state_check(&state, &error), &error, "'x'");
    state.problem = NULL;
    index = 0;
    state_size(&state, "index", &index, 8);
    assert_int_equal(index, 0);
    assert_refused(state_check(&state, &error), &error, "'index'");
    state_free(&state);
}

static void normal_numbers_have_their_moments(void **unused) {
    (void)unused;
    enum { SAMPLES = 100000 };
    Random one = random_stream(1, 0), other = random_stream(1, 1);
    double mean = 0, variance = 0, covariance = 0;
    for (int i = 0; i < SAMPLES; i++) {
        const double z = random_normal(&one);
        mean += z / SAMPLES;
        variance += z * z / SAMPLES;
        covariance += z * random_normal(&other) / SAMPLES;
    }
    assert_near(mean, 0, 0.015);
    assert_near(variance, 1, 0.02);
    assert_near(covariance, 0, 0.015);
}

// Probes differ in one entry, and mirror images in a few signs.
static void hash_tells_near_points_apart(void **unused) {
    (void)unused;
    enum { N = 19, VARIANTS = N * N };
    uint64_t hashes[VARIANTS];
    for (size_t k = 0; k < VARIANTS; k++) {
        double x[N];
        for (size_t i = 0; i < N; i++) x[i] = 1;
        const size_t i = k / N, j = k % N;
        x[i] = i <= j ? -1 : nextafter(1, 2);
        x[j] = i <= j ? -1 : nextafter(1, 0);
        hashes[k] = hash_point(N, x);
        for (size_t earlier = 0; earlier < k; earlier++)
            assert_int_not_equal(hashes[earlier], hashes[k]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(arena_aligns_and_remembers_failure),
                                       cmocka_unit_test(buffer_stays_a_string),
                                       cmocka_unit_test(a_long_message_is_cut_between_characters),
                                       cmocka_unit_test(state_refuses_what_does_not_fit),
                                       cmocka_unit_test(normal_numbers_have_their_moments),
                                       cmocka_unit_test(hash_tells_near_points_apart)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
