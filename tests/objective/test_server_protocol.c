#include "objective/rig.h"

// The server runs `body` for each request, with its first number in $a and their count in $i.
static void serve(const char *body) {
    use("server",
        arena_format(&rig.arena,
                     "echo $$ >> pids; i=0; while read -r a rest; do i=$((i + 1)); %s; done",
                     body));
}

static size_t starts(void) {
    const char *pids = content("pids");
    return text_line_of(pids, strchr(pids, '\0')) - 1;
}

static bool goes_on(void *state) {
    return !state;
}

static void one_server_answers_among_its_chatter(void **state) {
    (void)state;
    serve(
        "echo \"step $i\"; echo 1 2; echo failed to warm up; echo 8 >&2; printf \"$i.5D0\\r\\n\"");
    for (int i = 1; i <= 5; i++) assert_value(i + 0.5);
    rig_close();
    assert_contains(content("work/rfd-server-0.log"), "step 5\n");
    assert_int_equal(starts(), 1);
}

static void its_output_may_be_utf16(void **state) {
    (void)state;
    serve("printf \"größe\\r\\n$a\\r\\n\" | iconv -f UTF-8 -t UTF-16");
    assert_value(1.5);
    assert_value(1.5);
}

static void fail_and_nan_cost_no_restart(void **state) {
    (void)state;
    serve("case $i in 1) echo singular; echo FAIL;; 2) echo nan;; *) echo $a; esac");
    assert_outcome(OUTCOME_FAILED, "output: singular");
    assert_outcome(OUTCOME_FAILED, "NaN");
    assert_value(1.5);
    assert_int_equal(starts(), 1);
}

static void a_dead_server_is_restarted(void **state) {
    (void)state;
    serve("[ $i = 2 ] && { printf 12; kill -SEGV $$; }; echo $a");
    assert_value(1.5);
    assert_outcome(OUTCOME_FAILED, "signal 11");
    assert_value(1.5);
    use("server", "./absent");
    assert_outcome(OUTCOME_FAILED, "not found");
}

static void dying_between_requests_fails_no_point(void **state) {
    (void)state;
    serve("echo $a; sleep 0.02; exit 1");
    for (int i = 0; i < 3; i++) assert_value(1.5);
    serve("printf $a; exit");
    for (int i = 0; i < 3; i++) assert_value(1.5);
}

static void a_server_that_times_out_is_replaced(void **state) {
    (void)state;
    set("timeout", "0.5");
    serve("[ $i = 2 ] && sleep 100; echo $a");
    assert_value(1.5);
    assert_outcome(OUTCOME_TIMED_OUT, "timed out");
    assert_false(any_runs("pids"));
    assert_value(1.5);
    use("server", "sleep 0.6; read -r a rest; echo $a");
    assert_value(1.5);
    set("timeout", "0.02");
    use("server", "sleep 100");
    assert_outcome(OUTCOME_TIMED_OUT, "timed out");
}

static void lines_nobody_asked_for_are_not_answers(void **state) {
    (void)state;
    use("server", "echo 42; i=0; while read -r a; do i=$((i + 1)); echo $i; echo 99; done");
    for (int i = 1; i <= 30; i++) assert_value(i);
}

static void long_lines_flow_both_ways_at_once(void **state) {
    (void)state;
    enum { SIZE = 100000 };
    double *x = ARENA_NEW(&rig.arena, double, SIZE), *echoed = ARENA_NEW(&rig.arena, double, SIZE);
    for (size_t i = 0; i < SIZE; i++) x[i] = 1 / ((double)i + 3);
    rig.setup.n = SIZE;
    use_residuals(SIZE);
    use("server", "cat");
    assert_int_equal(objective_evaluate(rig.objective, &(Request){.x = x}, echoed, &rig.why),
                     OUTCOME_OK);
    assert_memory_equal(echoed, x, SIZE * sizeof *x);
    use("server", "exec 0<&-; exit 4");
    assert_int_equal(objective_evaluate(rig.objective, &(Request){.x = x}, echoed, &rig.why),
                     OUTCOME_FAILED);
}

static void a_server_that_never_flushes_is_told_so(void **state) {
    (void)state;
    set("timeout", "60");
    use("server", "cat | cut -d' ' -f1");
    assert_outcome(OUTCOME_FAILED, "flush");
}

static void a_failure_with_a_reason_or_an_open_line_is_explained(void **state) {
    (void)state;
    set("timeout", "60");
    serve("echo 'fail: tangled mesh'; printf $a");
    assert_outcome(OUTCOME_FAILED, "just the word fail, end the line");
    assert_contains(rig.why.message, "fail: tangled mesh");
}

static void a_server_that_waits_for_a_helper_is_left_alone(void **state) {
    (void)state;
    use("server", "cat | while read -r a rest; do echo $(sleep 1.3; echo $a); done");
    assert_value(1.5);
}

static void a_slow_starter_finishes_unwanted_points_but_not_at_a_pause(void **state) {
    (void)state;
    rig.request.cancelled = asked_to_cancel;
    rig.request.run_goes_on = goes_on;
    serve("case $i in 1) sleep 1;; 3) touch cancel; sleep 0.02;; 4) sleep 100; esac; echo $i");
    for (int i = 1; i <= 3; i++) assert_value(i);
    rig.request.state = "pause";
    assert_outcome(OUTCOME_CANCELLED, "cancelled");
    assert_false(any_runs("pids"));
}

static void a_quick_starter_is_ended_for_an_unwanted_point(void **state) {
    (void)state;
    rig.request.cancelled = asked_to_cancel;
    rig.request.run_goes_on = goes_on;
    serve("[ $i = 2 ] && touch cancel && sleep 100; echo $i");
    assert_value(1);
    assert_outcome(OUTCOME_CANCELLED, "cancelled");
}

static void closing_lets_it_finish_and_then_ends_it(void **state) {
    (void)state;
    use("server", "echo $$ > pids; while read -r a rest; do echo $a; done; touch saved; sleep 100");
    assert_value(1.5);
    rig_close();
    assert_true(exists("saved"));
    assert_false(any_runs("pids"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(one_server_answers_among_its_chatter),
        RIG_TEST(its_output_may_be_utf16),
        RIG_TEST(fail_and_nan_cost_no_restart),
        RIG_TEST(a_dead_server_is_restarted),
        RIG_TEST(dying_between_requests_fails_no_point),
        RIG_TEST(a_server_that_times_out_is_replaced),
        RIG_TEST(lines_nobody_asked_for_are_not_answers),
        RIG_TEST(long_lines_flow_both_ways_at_once),
        RIG_TEST(a_server_that_never_flushes_is_told_so),
        RIG_TEST(a_failure_with_a_reason_or_an_open_line_is_explained),
        RIG_TEST(a_server_that_waits_for_a_helper_is_left_alone),
        RIG_TEST(a_slow_starter_finishes_unwanted_points_but_not_at_a_pause),
        RIG_TEST(a_quick_starter_is_ended_for_an_unwanted_point),
        RIG_TEST(closing_lets_it_finish_and_then_ends_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
