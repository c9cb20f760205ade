// Keeps the workers busy with the solver's batch, retries and guesses, and hands the results back
// in the solver's order. Nothing it decides can change the history.
#pragma once

#include "run/ledger.h"
#include "solver/solver.h"

typedef struct {
    size_t index; // in the batch
    unsigned attempt;
} Want;

typedef struct {
    Solver *solver;
    Pool *pool;
    Ledger *ledger;
    unsigned retries;
    bool speculate;
    bool cancellable; // evaluations are child processes
    double origin;    // clock_now() at the run's second 0
    double deadline;  // clock_now() by which evaluations must end
    size_t attempt;   // of the point the solver is to be told next

    size_t batch;
    Buffer slots;    // an Entry * for each point of the batch: its attempts, or NULL
    Buffer repeats;  // a Want for each point that must be tried again
    size_t next;     // the first point that has had no attempt
    size_t claimed;  // entries in the slots
    size_t guess;    // the next rank to try
    Entry **running; // by worker
    size_t staged;   // the point of the batch that `x` and `hash` hold, if any
    double *x;
    uint64_t hash;
    bool caught_up;          // an earlier job's values no longer suffice
    double typical, longest; // durations, of late
    Arena arena;
} Scheduler;

// The first group of members is set already.
rfd_code scheduler_open(Scheduler *scheduler, Error *error);
void scheduler_close(Scheduler *scheduler);

// Hands out what it can at clock_now() == `now`.
rfd_code scheduler_dispatch(Scheduler *scheduler, double now, Error *error);
// Takes in one result, if one comes before `deadline`.
rfd_code scheduler_collect(Scheduler *scheduler, double deadline, Error *error);
bool scheduler_busy(const Scheduler *scheduler);

// Whether an attempt at the solver's next point has finished.
bool scheduler_has_value(const Scheduler *scheduler);
// That attempt, which the caller settles; NULL for a point that is not finite and had none.
// `last` is false if another attempt follows.
Entry *scheduler_take(Scheduler *scheduler, bool *last);
// Gives up on guesses that the step just accepted has made useless.
void scheduler_expire(Scheduler *scheduler);

// Returns the claims of the batch to the ledger.
void scheduler_leave_batch(Scheduler *scheduler);
// The same, and writes off what is still running.
void scheduler_suspend(Scheduler *scheduler);
