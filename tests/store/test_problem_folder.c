#include <limits.h>

#include "sample.h"

static void copy_file(const char *from, const char *to) {
    Buffer bytes = bytes_of(from);
    write_bytes(to, bytes.data, bytes.size);
    buffer_free(&bytes);
}

// The problem is in project/case, with a file that its command names.
static void write_project(Sample *sample, const char *run) {
    const char *const folders[] = {"project", "project/case", "project/out",
                                   "other",   "other/case",   "other/out"};
    for (size_t i = 0; i < LENGTH(folders); i++) assert_int_equal(mkdir(folders[i], 0777), 0);
    write_bytes("project/case/solve.py", "", 0);
    OK(options_set(&sample->options, "objective.command", "python3 {root}/solve.py", "--set",
                   &sample->error));
    OK(options_set_folder(&sample->options, "project/case", &sample->error));
    sample_create(sample, run);
    sample_close(sample);
}

static void assert_folder(Sample *sample, const char *run, const char *expected) {
    char path[PATH_MAX];
    OK(sample_resume(sample, run));
    assert_non_null(realpath(expected, path));
    assert_string_equal(sample->saved.options.folder, path);
}

static void a_moved_tree_takes_its_problem_along(void **state) {
    Sample *sample = *state;
    write_project(sample, "project/out/" RUN);
    assert_folder(sample, "project/out/" RUN, "project/case");
    sample_close(sample);
    assert_int_equal(rename("project", "other/moved"), 0);
    assert_folder(sample, "other/moved/out/" RUN, "other/moved/case");
}

static void a_copied_tree_uses_its_own_problem(void **state) {
    Sample *sample = *state;
    write_project(sample, "project/out/" RUN);
    copy_file("project/out/" RUN, "other/out/" RUN);
    copy_file("project/case/solve.py", "other/case/solve.py");
    assert_folder(sample, "other/out/" RUN, "other/case");
}

static void a_run_file_moved_alone_finds_the_problem_it_left(void **state) {
    Sample *sample = *state;
    write_project(sample, "project/case/" RUN);
    assert_int_equal(rename("project/case/" RUN, "other/" RUN), 0);
    assert_folder(sample, "other/" RUN, "project/case");
}

static void an_emptied_folder_is_not_the_problem(void **state) {
    Sample *sample = *state;
    write_project(sample, "project/case/" RUN);
    assert_int_equal(rename("project/case", "elsewhere"), 0);
    assert_int_equal(mkdir("project/case", 0777), 0);
    assert_folder(sample, "elsewhere/" RUN, "elsewhere");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SAMPLE_TEST(a_moved_tree_takes_its_problem_along),
        SAMPLE_TEST(a_copied_tree_uses_its_own_problem),
        SAMPLE_TEST(a_run_file_moved_alone_finds_the_problem_it_left),
        SAMPLE_TEST(an_emptied_folder_is_not_the_problem),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
