// What a method implements, and what it inherits. Private to the solver layer.
#pragma once

#include "solver/solver.h"

// Each function does what its namesake in solver.h says.
typedef struct {
    const char *name;
    bool takes_bounds;
    // Allocates solver->self from solver->arena. Runs before the start is evaluated.
    rfd_code (*create)(Solver *solver, Error *error);
    void (*destroy)(Solver *solver); // optional
    // The start has the value solver->f, and its history row is written: ask for the first batch.
    // Also follows solver_reopen, then with `residuals` NULL.
    void (*begin)(Solver *solver, const double *residuals);
    void (*point)(Solver *solver, size_t index, double *x);
    // status.told already counts this point. When it reaches status.count, ask again or stop.
    void (*tell)(Solver *solver, size_t index, double f, const double *residuals);
    bool (*guess)(Solver *solver, size_t rank, double *x, Purpose *purpose);
    // When loading, solver->frame is already back at the iterate.
    void (*transfer)(Solver *solver, State *state);
} Method;

struct Solver {
    const Method *method;
    void *self;
    SolverSetup setup;
    SolverStatus status;
    size_t n, d;
    size_t m; // residuals; 0 without
    double epsilon, sigma0, tau0;
    double stated_noise; // NaN for auto
    uint64_t seed;
    Frame *frame; // at the iterate
    double f;     // its value
    Arena arena;
};

extern const Method QN_RFD, INT_RFD, EXT_RFD, DFQRM, RDSE_SB;

// Starts a new batch.
void solver_ask(Solver *solver, Purpose purpose, size_t count);
void solver_stop(Solver *solver, rfd_stop stop, const char *format, ...) PRINTF_LIKE(3, 4);
// Makes x the iterate, with value step->f, and reports the step and its class S.
// False if no frame exists there; the solver has then stopped.
bool solver_accept(Solver *solver, const double *x, const Step *step);
// Reports an unsuccessful iteration.
void solver_reject(Solver *solver, IterationClass kind);
