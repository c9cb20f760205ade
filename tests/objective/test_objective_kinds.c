#include "objective/rig.h"

typedef struct {
    int status;
    size_t written;
    double value;
} Reply;

static int reply(void *state, size_t n, const double *x, size_t m, double *values) {
    const Reply *wanted = state;
    (void)n, (void)x, (void)m;
    for (size_t i = 0; i < wanted->written; i++) values[i] = wanted->value;
    return wanted->status;
}

static MPI_Comm lend_self(void *state) {
    (void)state;
    return MPI_COMM_SELF;
}

static void there_is_exactly_one_kind(void **state) {
    (void)state;
    assert_refused(objective_validate(&rig.options, false, &rig.why), &rig.why, "no objective");
    set("command", "./solve");
    assert_true(objective_is_child(&rig.options));
    assert_refused(objective_validate(&rig.options, true, &rig.why), &rig.why, "callback");
    set("server", "./serve");
    assert_refused(rig_open(), &rig.why, "objective.command is set too");
}

static void keys_of_other_kinds_are_refused(void **state) {
    (void)state;
    static const char *const CASES[][3] = {
        {"plugin", "timeout", "5"},        {"command", "ranks", "2"},
        {"server", "case", "."},           {"server", "objective.templates.a", "b"},
        {"server", "protocol", "dakota"},  {"builtin", "keep_best", "true"},
        {"command", "arguments", "--big"}, {"plugin", "objective.parameters.N", "8"},
        {"server", "data", "data.txt"}};
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        options_free(&rig.options);
        set(CASES[i][0], "something");
        set("ranks", "1");
        set("keep_best", "false");
        assert_ok(objective_validate(&rig.options, false, &rig.why), &rig.why);
        set(CASES[i][1], CASES[i][2]);
        assert_refused(objective_validate(&rig.options, false, &rig.why), &rig.why, "not apply");
    }
}

static void a_callback_answers_fails_or_stops_the_run(void **state) {
    (void)state;
    Reply wanted = {0, 2, 4.5};
    rig.setup.callback = (Callback){.evaluate = reply, .state = &wanted};
    use_residuals(2);
    assert_ok(rig_open(), &rig.why);
    strcpy(rig.why.message, "untouched");
    assert_value(4.5);
    assert_string_equal(rig.why.message, "untouched");
    wanted.written = 1;
    assert_outcome(OUTCOME_FAILED, "residual 2 of 2 is NaN");
    wanted = (Reply){0, 2, -INFINITY};
    assert_outcome(OUTCOME_FAILED, "infinite");
    wanted = (Reply){3, 2, 1};
    assert_outcome(OUTCOME_FAILED, "returned 3");
    wanted.status = -1;
    assert_outcome(OUTCOME_FATAL, "returned -1");
}

static void a_plugin_is_opened_called_and_closed(void **state) {
    (void)state;
    assert_int_equal(symlink(TEST_PLUGINS "/plugin_lifecycle.so", "libf.so"), 0);
    rig.setup.group = lend_self;
    set("plugin", "libf.so");
    assert_int_equal(rig_open(), RFD_ERROR_INPUT);
    assert_contains(rig.why.message, "returned 7");
    assert_false(exists("closed"));
    use("arguments", "4");
    assert_value(6);
    rig_close();
    assert_true(exists("closed"));
}

static void a_bad_plugin_is_bad_input(void **state) {
    (void)state;
    static const char *const CASES[][2] = {{"libm.so.6", "cannot read"},
                                           {"text.so", "cc -shared"},
                                           {TEST_PLUGINS "/plugin_hollow.so", "extern \"C\""}};
    temporary_write_text("text.so", "int main;");
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        set("plugin", CASES[i][0]);
        assert_int_equal(rig_open(), RFD_ERROR_INPUT);
        assert_contains(rig.why.message, CASES[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(there_is_exactly_one_kind), RIG_TEST(keys_of_other_kinds_are_refused),
        RIG_TEST(a_callback_answers_fails_or_stops_the_run),
        RIG_TEST(a_plugin_is_opened_called_and_closed), RIG_TEST(a_bad_plugin_is_bad_input)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
