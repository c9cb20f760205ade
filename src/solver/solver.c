// What all methods share: their options, the start, the iterate and the batch.
#include <stdarg.h>
#include <stdio.h>

#include "solver/method.h"

static const Method *const METHODS[] = {&QN_RFD, &INT_RFD, &EXT_RFD, &DFQRM, &RDSE_SB, NULL};

// A run is taken to be unbounded when f falls below the first, or x grows by the second.
static const double RUNAWAY_VALUE = -1e100, RUNAWAY_GROWTH = 1e30;

static void read_options(Solver *solver) {
    const Options *options = solver->setup.options;
    solver->method = METHODS[0];
    for (size_t i = 0; METHODS[i]; i++)
        if (options_is(options, "solver.method", METHODS[i]->name)) solver->method = METHODS[i];
    solver->m = (size_t)options_number(options, "objective.residuals", 0);
    solver->epsilon = options_number(options, "solver.epsilon", NAN);
    solver->sigma0 = options_number(options, "solver.sigma0", NAN);
    solver->tau0 = options_number(options, "solver.tau0", NAN);
    solver->stated_noise = options_number(options, "solver.noise", NAN);
    solver->seed = (uint64_t)options_number(options, "solver.seed", 0);
    solver->extrinsic =
        solver->method == &EXT_RFD || options_is(options, "solver.scheme", "extrinsic");
}

static bool has_bounds(const Solver *solver) {
    const SolverSetup *setup = &solver->setup;
    for (size_t i = 0; setup->lower && i < solver->n; i++)
        if (isfinite(setup->lower[i]) || isfinite(setup->upper[i])) return true;
    return false;
}

static rfd_code check_box(const Solver *solver, Error *error) {
    const SolverSetup *setup = &solver->setup;
    if (has_bounds(solver) && solver->method != &QN_RFD)
        return options_refuse(setup->options, "solver.method", error,
                              "%s cannot keep to bounds; use qn-rfd, or remove variables.lower "
                              "and variables.upper",
                              solver->method->name);
    if (setup->scale && solver->method != &QN_RFD)
        notify(&setup->observer.notifier, "%s ignores variables.scale; qn-rfd uses it",
               solver->method->name);
    else if ((has_bounds(solver) || setup->scale) &&
             options_is(setup->options, "solver.basis", "random"))
        return options_refuse(setup->options, "solver.basis", error,
                              "a random basis mixes the variables, so it cannot respect their "
                              "bounds or scales; use closed-form");
    return RFD_OK;
}

static rfd_code check_scheme(const Solver *solver, Error *error) {
    const Options *options = solver->setup.options;
    const bool by_method = solver->method == &EXT_RFD;
    if (!solver->extrinsic) return RFD_OK;
    if (!by_method && solver->method != &QN_RFD)
        return options_refuse(options, "solver.scheme", error,
                              "%s never leaves the manifold; for extrinsic probes use qn-rfd or "
                              "ext-rfd",
                              solver->method->name);
    const char *obstacle = manifold_extrinsic_obstacle(solver->setup.manifold);
    if (!obstacle) return RFD_OK;
    return options_refuse(options, by_method ? "solver.method" : "solver.scheme", error,
                          "extrinsic probes cannot be used here: %s; use %s", obstacle,
                          by_method ? "int-rfd or qn-rfd" : "the intrinsic scheme");
}

static rfd_code check_options(const Solver *solver, Error *error) {
    const Options *options = solver->setup.options;
    const char *blamed = options_given(options, "solver.tau0") ? "solver.tau0" : "solver.sigma0";
    if (solver->tau0 < solver->sigma0)
        return options_refuse(options, blamed, error, "tau0 (%g) must be at least sigma0 (%g)",
                              solver->tau0, solver->sigma0);
    TRY(check_box(solver, error));
    return check_scheme(solver, error);
}

static rfd_code prepare(Solver *solver, Error *error) {
    const SolverSetup *setup = &solver->setup;
    solver->n = manifold_size(setup->manifold);
    solver->d = manifold_dimension(setup->manifold);
    read_options(solver);
    TRY(check_options(solver, error));
    box_create(&solver->box, setup, &solver->arena);
    solver->residuals = ARENA_NEW(&solver->arena, double, solver->m);
    solver->next_point = ARENA_NEW(&solver->arena, double, solver->n);
    solver->frame = frame_create(setup->manifold);
    solver->spare = frame_create(setup->manifold);
    if (solver->arena.failed || !solver->frame || !solver->spare) return error_memory(error);
    TRY(frame_move(solver->frame, setup->start, error));
    solver->self = solver->method->create(solver);
    if (solver->arena.failed) return error_memory(error);
    solver->start_norm = vector_norm(solver->n, setup->start);
    solver->f = solver->status.gradient_norm = solver->status.noise = NAN;
    solver_ask(solver, PURPOSE_START, 1);
    return RFD_OK;
}

rfd_code solver_create(const SolverSetup *setup, Solver **solver, Error *error) {
    Arena arena = {0};
    *solver = ARENA_NEW(&arena, Solver, 1);
    if (!*solver) return error_memory(error);
    (*solver)->arena = arena;
    (*solver)->setup = *setup;
    const rfd_code code = prepare(*solver, error);
    if (code == RFD_OK) return RFD_OK;
    solver_destroy(*solver);
    *solver = NULL;
    return code;
}

void solver_destroy(Solver *solver) {
    if (!solver) return;
    if (solver->frame) frame_destroy(solver->frame);
    if (solver->spare) frame_destroy(solver->spare);
    arena_free(&solver->arena);
}

const SolverStatus *solver_status(const Solver *solver) {
    return &solver->status;
}

size_t solver_batch_limit(const Solver *solver) {
    return 2 * solver->d + NOISE_MOST_VALUES;
}

void solver_ask(Solver *solver, Purpose purpose, size_t count) {
    solver->status.batch++;
    solver->status.purpose = purpose;
    solver->status.count = count;
    solver->status.told = 0;
    solver->ahead = NAN;
}

bool solver_batch_is_told(const Solver *solver) {
    return solver->status.told == solver->status.count;
}

void solver_stop(Solver *solver, rfd_stop stop, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(solver->status.message, MESSAGE_SIZE, format, arguments);
    va_end(arguments);
    solver->status.stop = stop;
}

void solver_point(Solver *solver, size_t index, double *x) {
    if (solver->status.purpose == PURPOSE_START)
        vector_copy(solver->n, frame_point(solver->frame), x);
    else
        solver->method->point(solver->self, index, x);
}

static void report_step(const Solver *solver, const Step *step) {
    const SolverObserver *observer = &solver->setup.observer;
    if (observer->step) observer->step(observer->state, step, frame_point(solver->frame));
}

static void begin(Solver *solver) {
    if (solver->box.movable_count > 0) {
        solver->method->begin(solver->self);
        return;
    }
    solver->status.gradient_norm = 0;
    solver_stop(solver, RFD_CONVERGED, "no variable is free to move, so the start is the answer");
}

static void tell_start(Solver *solver, double f, const double *residuals) {
    if (isnan(f)) {
        solver_stop(solver, RFD_FAILED, "the objective failed at the start");
        return;
    }
    solver->f = f;
    vector_copy(solver->m, residuals, solver->residuals);
    const bool has_sigma = solver->method != &RDSE_SB;
    const bool has_tau = has_sigma && solver->method != &DFQRM;
    report_step(solver, &(Step){f, NAN, has_sigma ? solver->sigma0 : NAN,
                                has_tau ? solver->tau0 : NAN, NAN});
    begin(solver);
}

void solver_tell(Solver *solver, double f, const double *residuals) {
    SolverStatus *status = &solver->status;
    const size_t index = status->told++;
    if (!isfinite(f)) f = NAN;
    precision_observe(&solver->precision, f);
    if (status->purpose == PURPOSE_START) {
        tell_start(solver, f, residuals);
        return;
    }
    status->retractions += status->purpose != PURPOSE_PROBE || !solver->extrinsic;
    solver->method->tell(solver->self, index, f, residuals);
}

bool solver_guess(Solver *solver, size_t rank, double *x, Purpose *purpose) {
    if (solver->status.stop != RFD_RUNNING || solver->box.movable_count == 0) return false;
    return solver->method->guess(solver->self, rank, x, purpose);
}

static bool has_run_away(const Solver *solver, double previous_f) {
    if (solver->f < RUNAWAY_VALUE && solver->f < 2 * previous_f) return true;
    return vector_norm(solver->n, frame_point(solver->frame)) / RUNAWAY_GROWTH >
           fmax(solver->start_norm, 1);
}

bool solver_accept(Solver *solver, double t, const double *v, const Step *step) {
    Error error;
    Frame *next = solver->spare;
    solver->ahead = NAN;
    box_retract(&solver->box, solver->frame, t, v, solver->next_point);
    if (frame_move(next, solver->next_point, &error) != RFD_OK) {
        solver_stop(solver, RFD_FAILED, "%s", error.message);
        return false;
    }
    const double previous_f = solver->f;
    solver->spare = solver->frame;
    solver->frame = next;
    solver->f = step->f;
    solver_classify(solver, ITERATION_S);
    report_step(solver, step);
    if (!has_run_away(solver, previous_f)) return true;
    solver_stop(solver, RFD_STALLED,
                "f has fallen to %g and seems unbounded below; check its sign, or add bounds",
                solver->f);
    return false;
}

void solver_classify(Solver *solver, IterationClass kind) {
    const SolverObserver *observer = &solver->setup.observer;
    if (observer->iteration) observer->iteration(observer->state, kind);
}

Frame *solver_look_ahead(Solver *solver, double t, const double *v) {
    if (manifold_stores_basis(solver->setup.manifold)) return NULL;
    if (t == solver->ahead) return solver->spare;
    Error error;
    solver->ahead = NAN;
    box_retract(&solver->box, solver->frame, t, v, solver->next_point);
    if (!vector_is_finite(solver->n, solver->next_point)) return NULL;
    if (frame_move(solver->spare, solver->next_point, &error) != RFD_OK) return NULL;
    solver->ahead = t;
    return solver->spare;
}

double solver_known_noise(const Solver *solver, double f) {
    // The start alone may be round by chance.
    const Precision *precision = solver->status.batch > 1 ? &solver->precision : &(Precision){0};
    return fmax(solver->stated_noise, precision_noise(precision, f));
}

void solver_reopen(Solver *solver) {
    read_options(solver);
    if (solver->status.stop == RFD_RUNNING) return;
    solver->status.stop = RFD_RUNNING;
    solver->status.message[0] = '\0';
    if (isnan(solver->f))
        solver_ask(solver, PURPOSE_START, 1);
    else
        begin(solver);
}
