// The 35 least-squares problems of Moré, Garbow and Hillstrom, "Testing unconstrained optimization
// software", ACM TOMS 7 (1981). objective.arguments names one; it gives its residuals if
// objective.residuals is their number, and else f.
#include <mpi.h>
#include <stdio.h>
#include <string.h>

#include "mgh/any_size.h"
#include "mgh/fixed_size.h"

enum { MOST_RESIDUALS = 99, LONGEST_PATTERN = 11 };

typedef struct {
    const char *name;
    int n, m;
    // One of these two.
    void (*fixed_size)(const double *x, double *r);
    void (*any_size)(int n, const double *x, int m, double *r);
    // The start: a pattern repeated to length n, or else a formula.
    double pattern[LONGEST_PATTERN];
    size_t period;
    double (*start)(int n, int j);
} Problem;

#define FROM(...) \
    .pattern = {__VA_ARGS__}, .period = sizeof((double[]){__VA_ARGS__}) / sizeof(double)

static const Problem PROBLEMS[] = {
    {"rosenbrock", 2, 2, .any_size = rosenbrock, FROM(-1.2, 1)},
    {"freudenstein-roth", 2, 2, freudenstein_roth, FROM(0.5, -2)},
    {"powell-badly-scaled", 2, 2, powell_badly_scaled, FROM(0, 1)},
    {"brown-badly-scaled", 2, 3, brown_badly_scaled, FROM(1)},
    {"beale", 2, 3, beale, FROM(1)},
    {"jennrich-sampson", 2, 10, jennrich_sampson, FROM(0.3, 0.4)},
    {"helical-valley", 3, 3, helical_valley, FROM(-1, 0, 0)},
    {"bard", 3, 15, bard, FROM(1)},
    {"gaussian", 3, 15, gaussian, FROM(0.4, 1, 0)},
    {"meyer", 3, 16, meyer, FROM(0.02, 4000, 250)},
    {"gulf", 3, 99, gulf, FROM(5, 2.5, 0.15)},
    {"box", 3, 10, box, FROM(0, 10, 20)},
    {"powell-singular", 4, 4, .any_size = powell_singular, FROM(3, -1, 0, 1)},
    {"wood", 4, 6, wood, FROM(-3, -1)},
    {"kowalik-osborne", 4, 11, kowalik_osborne, FROM(0.25, 0.39, 0.415, 0.39)},
    {"brown-dennis", 4, 20, brown_dennis, FROM(25, 5, -5, -1)},
    {"osborne-1", 5, 33, osborne_1, FROM(0.5, 1.5, -1, 0.01, 0.02)},
    {"biggs", 6, 13, biggs, FROM(1, 2, 1, 1, 1, 1)},
    {"osborne-2", 11, 65, osborne_2, FROM(1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5)},
    {"watson", 9, 31, .any_size = watson, FROM(0)},
    {"extended-rosenbrock", 10, 10, .any_size = rosenbrock, FROM(-1.2, 1)},
    {"extended-powell", 12, 12, .any_size = powell_singular, FROM(3, -1, 0, 1)},
    {"penalty-1", 10, 11, .any_size = penalty_1, .start = rising_start},
    {"penalty-2", 10, 20, .any_size = penalty_2, FROM(0.5)},
    {"variably-dimensioned", 10, 12, .any_size = variably_dimensioned, .start = falling_start},
    {"trigonometric", 10, 10, .any_size = trigonometric, FROM(0.1)},
    {"brown-almost-linear", 10, 10, .any_size = brown_almost_linear, FROM(0.5)},
    {"boundary-value", 10, 10, .any_size = boundary_value, .start = parabola_start},
    {"integral-equation", 10, 10, .any_size = integral_equation, .start = parabola_start},
    {"broyden-tridiagonal", 10, 10, .any_size = broyden_tridiagonal, FROM(-1)},
    {"broyden-banded", 10, 10, .any_size = broyden_banded, FROM(-1)},
    {"linear-full-rank", 10, 20, .any_size = linear_full_rank, FROM(1)},
    {"linear-rank-1", 10, 20, .any_size = linear_rank_1, FROM(1)},
    {"linear-zero-edges", 10, 20, .any_size = linear_zero_edges, FROM(1)},
    {"chebyquad", 8, 8, .any_size = chebyquad, .start = grid_point},
};

enum { PROBLEM_COUNT = sizeof PROBLEMS / sizeof *PROBLEMS };

// The state that rfd_evaluate takes for problem `index`, from 0; NULL past the last.
void *mgh_problem(size_t index) {
    return index < PROBLEM_COUNT ? (void *)&PROBLEMS[index] : NULL;
}

// Returns the name.
const char *mgh_describe(const void *state, size_t *n, size_t *m) {
    const Problem *problem = state;
    *n = (size_t)problem->n;
    *m = (size_t)problem->m;
    return problem->name;
}

void mgh_start(const void *state, double *x) {
    const Problem *problem = state;
    for (int j = 0; j < problem->n; j++)
        x[j] = problem->start ? problem->start(problem->n, j)
                              : problem->pattern[(size_t)j % problem->period];
}

int rfd_open(void **state, MPI_Comm comm, const char *arguments) {
    (void)comm;
    for (size_t index = 0; (*state = mgh_problem(index)); index++)
        if (strcmp(PROBLEMS[index].name, arguments) == 0) return 0;
    fprintf(stderr, "no Moré-Garbow-Hillstrom problem is named '%s'\n", arguments);
    return -1;
}

int rfd_evaluate(void *state, size_t n, const double *x, size_t m, double *values) {
    const Problem *problem = state;
    if (n != (size_t)problem->n || (m != 1 && m != (size_t)problem->m)) return -1;
    double own[MOST_RESIDUALS], *r = m == 1 ? own : values;
    if (problem->fixed_size)
        problem->fixed_size(x, r);
    else
        problem->any_size(problem->n, x, problem->m, r);
    if (m == 1) *values = power_sum(problem->m, r, 2);
    return 0;
}
