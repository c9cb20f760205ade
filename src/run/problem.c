#include "run/problem.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

static bool orthonormalise(void *state, size_t rows, size_t columns, double *matrix) {
    const rfd_run *run = state;
    const bool always = options_is(&run->options, "solver.qr", "scalapack");
    return !options_is(&run->options, "solver.qr", "lapack") &&
           pool_orthonormalise(run->pool, always, rows, columns, matrix);
}

rfd_code problem_open_variables(Problem *problem, rfd_run *run) {
    const ManifoldSetup setup = {.users = (const UserManifold *)run->manifolds.data,
                                 .user_count = run->manifolds.size / sizeof(UserManifold),
                                 .orthonormaliser = {orthonormalise, run}};
    const size_t residuals = (size_t)options_number(&run->options, "objective.residuals", 0);
    problem->residuals = residuals > 0;
    problem->m = residuals > 0 ? residuals : 1;
    return variables_open(&run->options, setup, &problem->variables, &run->error);
}

rfd_code problem_check_manifold(const Problem *problem, rfd_run *run) {
    const Variables *variables = &problem->variables;
    const uint64_t seed = (uint64_t)options_number(&run->options, "solver.seed", 0);
    if (manifold_check(variables->manifold, variables->start, seed, &run->error) == RFD_OK)
        return RFD_OK;
    return options_blame(&run->options, "variables.manifold", &run->error);
}

rfd_code problem_open_solver(Problem *problem, rfd_run *run, SolverObserver observer) {
    const Variables *variables = &problem->variables;
    observer.notifier = run->notifier;
    const SolverSetup setup = {.options = &run->options,
                               .manifold = variables->manifold,
                               .start = variables->start,
                               .lower = variables->lower,
                               .upper = variables->upper,
                               .scale = variables->scale,
                               .observer = observer};
    return solver_create(&setup, &problem->solver, &run->error);
}

static const char *absolute(const char *path, Arena *arena) {
    if (!path || path[0] == '/') return path;
    char *here = getcwd(NULL, 0);
    const char *whole = arena_format(arena, "%s/%s", here ? here : ".", path);
    free(here);
    return whole;
}

// The run file's path without ".h5". A run without one takes a name that no other has.
static const char *stem_of(const char *output, Arena *arena) {
    if (!output) return absolute(arena_format(arena, "rfd-%ld", (long)getpid()), arena);
    const char *suffix = strrchr(output, '.');
    const size_t length = strlen(output) - (suffix && strcmp(suffix, ".h5") == 0 ? 3 : 0);
    return absolute(arena_format(arena, "%.*s", (int)length, output), arena);
}

static void name_folders(Problem *problem, const rfd_run *run) {
    Arena *arena = &problem->arena;
    const char *stem = stem_of(run->output, arena);
    const char *parent = absolute(options_path(&run->options, "objective.scratch", arena), arena);
    if (arena->failed) return;
    // Runs may share objective.scratch, and they number their evaluations alike.
    const unsigned long tag = crc32(0, (const Bytef *)stem, (uInt)strlen(stem));
    problem->scratch =
        parent ? arena_format(arena, "%s%s-%08lx.scratch", parent, strrchr(stem, '/'), tag)
               : arena_format(arena, "%s.scratch", stem);
    problem->best_folder = arena_format(arena, "%s.best", stem);
}

rfd_code problem_open_objective(Problem *problem, rfd_run *run) {
    name_folders(problem, run);
    const char *run_file = absolute(run->output, &problem->arena);
    if (problem->arena.failed) return error_memory(&run->error);
    const Assignment assignment = {.options = &run->options,
                                   .manifold = manifold_name(problem->variables.manifold),
                                   .scratch = problem->scratch,
                                   .run_file = run_file ? run_file : "",
                                   .n = problem->variables.n,
                                   .m = problem->m};
    TRY(pool_open(run->pool, &assignment, &run->notifier, &run->error));
    objective_advise(&run->options, assignment.n, &run->notifier);
    return RFD_OK;
}

void problem_close(Problem *problem) {
    if (problem->solver) solver_destroy(problem->solver);
    variables_close(&problem->variables);
    arena_free(&problem->arena);
}

size_t problem_budget(const Problem *problem, const Options *options) {
    const double usual = 100 * ((double)problem->variables.d + 1);
    return (size_t)options_number(options, "stop.evaluations", usual);
}
