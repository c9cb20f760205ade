// Saving and loading what all methods share.
#include <limits.h>
#include <string.h>

#include "solver/method.h"

void transfer_counts(State *state, const char *name, int64_t *values, size_t count, size_t most) {
    state_integers(state, name, values, count);
    for (size_t i = 0; i < count; i++) {
        if ((size_t)values[i] <= most) continue;
        values[i] = 0;
        if (!state->problem) state->problem = name;
    }
}

static void transfer_message(State *state, char *message) {
    int64_t bytes[MESSAGE_SIZE] = {0};
    size_t length = strlen(message);
    for (size_t i = 0; i < length; i++) bytes[i] = (unsigned char)message[i];
    state_size(state, "solver.message.length", &length, MESSAGE_SIZE - 1);
    transfer_counts(state, "solver.message.bytes", bytes, length, UCHAR_MAX);
    for (size_t i = 0; i < length; i++) message[i] = (char)bytes[i];
    message[length] = '\0';
}

static void transfer_status(Solver *solver, State *state) {
    SolverStatus *status = &solver->status;
    STATE_ENUM(state, "solver.stop", status->stop, RFD_FAILED);
    transfer_message(state, status->message);
    state_size(state, "solver.batch.number", &status->batch, INT64_MAX);
    STATE_ENUM(state, "solver.batch.purpose", status->purpose, PURPOSE_NOISE);
    state_size(state, "solver.batch.count", &status->count, solver_batch_limit(solver));
    state_size(state, "solver.batch.told", &status->told,
               status->count - (status->stop == RFD_RUNNING && status->count > 0));
    state_size(state, "solver.retractions", &status->retractions, INT64_MAX);
    state_real(state, "solver.gradient_norm", &status->gradient_norm);
    state_real(state, "solver.noise", &status->noise);
}

static void transfer_precision(Precision *precision, State *state) {
    state_size(state, "solver.precision.digits", &precision->digits, 17);
    state_real(state, "solver.precision.last_place", &precision->last_place);
    state_flag(state, "solver.precision.beyond_single", &precision->beyond_single);
}

rfd_code solver_transfer(Solver *solver, State *state, Error *error) {
    vector_copy(solver->n, frame_point(solver->frame), solver->next_point);
    state_reals(state, "solver.x", solver->next_point, solver->n);
    state_real(state, "solver.start_norm", &solver->start_norm);
    state_real(state, "solver.f", &solver->f);
    state_reals(state, "solver.residuals", solver->residuals, solver->m);
    transfer_status(solver, state);
    transfer_precision(&solver->precision, state);
    TRY(state_check(state, error));
    if (state->loading) TRY(frame_move(solver->frame, solver->next_point, error));
    solver->ahead = NAN;
    solver->method->transfer(solver->self, state);
    return state_check(state, error);
}
