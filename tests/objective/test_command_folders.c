// Cases, templates, and what is kept of scratch folders.
#include "objective/rig.h"

static void templates_keep_every_other_byte(void **state) {
    (void)state;
    temporary_write_text("deck.in", "\xEF\xBB\xBF{a}\r\n{{b}} {c}{c} {d} { a } caf\xE9 {");
    set("variables.names", "[a, b, c]");
    set("objective.templates.deck.in", "system/deck");
    use("command", "cp {dir}/system/deck seen; echo 1"); // nothing is appended
    assert_value(1);
    assert_string_equal(content("seen"),
                        "1.5\r\n{-2.0} 0.100000000000000010.10000000000000001 {d} { a } caf\xE9 {");
}

static void a_wide_template_keeps_its_encoding(void **state) {
    (void)state;
    static const char *const ENCODINGS[] = {"UTF-16", "UTF-16BE", "UTF-16LE", "UTF-32"};
    set("variables.names", "[α, b, c]");
    set("objective.templates.deck.in", "deck");
    for (size_t i = 0; i < LENGTH(ENCODINGS); i++) {
        shell(arena_format(
            &rig.arena,
            "wide() { iconv -f UTF-8 -t %s; }; echo '筻 = {α} 筻 {z}' | wide > deck.in;"
            "echo '筻 = 1.5 筻 {z}' | wide > expected",
            ENCODINGS[i]));
        use("command", "cmp {dir}/deck expected && echo 1");
        assert_value(1);
    }
}

static void missing_files_and_escaping_targets_are_refused(void **state) {
    (void)state;
    static const char *const TARGETS[] = {"../deck", "/deck", "a/../../deck", "link/deck"};
    set("command", "true");
    set("case", "case");
    assert_refused(rig_open(), &rig.why, "cannot read the folder");
    shell("mkdir case && ln -s .. case/link");
    set("objective.templates.deck.in", "deck");
    assert_refused(rig_open(), &rig.why, "deck.in: No such file");
    temporary_write_text("deck.in", "{ x1 } {X2}");
    assert_refused(rig_open(), &rig.why, "write {x1}");
    for (size_t i = 0; i < LENGTH(TARGETS); i++) {
        set("objective.templates.deck.in", TARGETS[i]);
        assert_refused(rig_open(), &rig.why, "outside the scratch folder");
    }
}

static void each_evaluation_gets_a_faithful_fresh_case(void **state) {
    (void)state;
    shell("mkdir -p case/deep && echo 5 > mesh && cd case && echo 9 > rfd-output.txt &&"
          "echo 'cat deep/inner' > solve && chmod 750 solve && touch -d @1000 solve &&"
          "ln -s ../mesh outer && ln -s ../outer deep/inner && ln -s \"$PWD/../mesh\" deck");
    temporary_write_text("deck.in", "{x1}");
    set("objective.templates.deck.in", "deck");
    set("case", "case");
    use("command", "set -e; [ ! -e used ]; touch used; [ ! -e {output} ]; [ $(cat deck) = 1.5 ]\n"
                   "[ $(readlink deep/inner) = ../outer ]; [ $(stat -c %a.%Y solve) = 750.1000 ]\n"
                   "./solve > {output}");
    assert_value(5);
    assert_value(5);
    rig_close();
    assert_string_equal(content("mesh"), "5\n");
    assert_false(exists("case/used") || exists("work"));
}

static void a_case_leaves_out_what_runs_write(void **state) {
    (void)state;
    shell("touch run.h5 run.h5.journal mesh.h5; mkdir other.scratch run.best sub;"
          "touch run.best/rfd-command.sh sub/run.h5");
    rig.setup.run_file = arena_format(&rig.arena, "%s/run.h5", rig.options.folder);
    set("case", ".");
    use("command", "echo * sub/* > {root}/seen; echo 1; : {input}");
    assert_value(1);
    assert_string_equal(content("seen"), "mesh.h5 rfd-input.txt sub sub/run.h5\n");
}

static void output_left_by_a_killed_run_is_never_read(void **state) {
    (void)state;
    shell("for i in 1 3; do mkdir -p work/rfd-$i; echo 9 > work/rfd-$i/rfd-output.txt; done");
    use("command", "[ {id} != 2 ] || echo 4 > {output}; :");
    assert_outcome(OUTCOME_FAILED, "did not write");
    assert_value(4);
    assert_outcome(OUTCOME_FAILED, "did not write");
}

static void the_latest_failures_are_kept_with_their_output(void **state) {
    (void)state;
    set("keep_failures", "2");
    for (int session = 0; session < 4; session++) {
        use("command", "cat {input}; echo 'no mesh' >&2; exit 3");
        assert_outcome(OUTCOME_FAILED, "command: cat {input};");
    }
    assert_contains(rig.why.message, "work/rfd-4-failed");
    assert_contains(rig.why.message, "standard error: no mesh");
    shell("[ \"$(echo work/*)\" = 'work/rfd-3-failed work/rfd-4-failed' ]");
    assert_string_equal(content("work/rfd-4-failed/rfd-stderr.txt"), "no mesh\n");
    shell("sh work/rfd-4-failed/rfd-command.sh 2> /dev/null | cmp - "
          "work/rfd-4-failed/rfd-stdout.txt");
}

static void a_candidate_becomes_the_best_or_goes(void **state) {
    (void)state;
    set("keep_best", "true");
    use("command", "echo {id} | tee {dir}/field; : {input}");
    rig.request.candidate = true;
    for (int id = 1; id <= 4; id++) assert_value(id);
    assert_true(scratch_promote("work", 1, "best") && scratch_promote("work", 3, "best"));
    assert_false(scratch_promote("work", 3, "best"));
    assert_string_equal(content("best/field"), "3\n");
    scratch_release("work", 2);
    scratch_tidy("work", true);
    shell("[ \"$(echo * work/*)\" = 'best work work/rfd-4-candidate' ]");
    scratch_tidy("work", false);
    assert_false(exists("work"));
}

static void only_what_rfd_made_is_removed(void **state) {
    (void)state;
    shell("mkdir -p work/1 work/rfd-7 work/rfd-notes work/rfd-2-mine work/rfd-3-candidate best;"
          "touch best/thesis work/rfd-8; ln -s ../../best work/rfd-7/link");
    assert_false(scratch_promote("work", 3, "best"));
    scratch_tidy("work", false);
    shell("[ \"$(echo */*)\" = 'best/thesis work/1 work/rfd-2-mine work/rfd-8 work/rfd-notes' ]");
}

static void an_unusable_scratch_folder_stops_the_run(void **state) {
    (void)state;
    temporary_write_text("work", "a file");
    use("command", "cat");
    assert_outcome(OUTCOME_FATAL, "objective.scratch");
}

int main(void) {
    const struct CMUnitTest tests[] = {RIG_TEST(templates_keep_every_other_byte),
                                       RIG_TEST(a_wide_template_keeps_its_encoding),
                                       RIG_TEST(missing_files_and_escaping_targets_are_refused),
                                       RIG_TEST(each_evaluation_gets_a_faithful_fresh_case),
                                       RIG_TEST(a_case_leaves_out_what_runs_write),
                                       RIG_TEST(output_left_by_a_killed_run_is_never_read),
                                       RIG_TEST(the_latest_failures_are_kept_with_their_output),
                                       RIG_TEST(a_candidate_becomes_the_best_or_goes),
                                       RIG_TEST(only_what_rfd_made_is_removed),
                                       RIG_TEST(an_unusable_scratch_folder_stops_the_run)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
