#include "run/scheduler.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"

static const size_t NONE = SIZE_MAX;
static Entry unfit_point; // in the slot of a point that is not finite; never written

rfd_code scheduler_open(Scheduler *scheduler, Error *error) {
    scheduler->batch = NONE;
    scheduler->running = ARENA_NEW(&scheduler->arena, Entry *, pool_workers(scheduler->pool));
    scheduler->x = ARENA_NEW(&scheduler->arena, double, scheduler->ledger->summary->n);
    return scheduler->arena.failed ? error_memory(error) : RFD_OK;
}

void scheduler_close(Scheduler *scheduler) {
    buffer_free(&scheduler->slots);
    buffer_free(&scheduler->repeats);
    arena_free(&scheduler->arena);
}

bool scheduler_busy(const Scheduler *scheduler) {
    return pool_idle(scheduler->pool) < pool_workers(scheduler->pool);
}

static Entry **slot(const Scheduler *scheduler, size_t index) {
    return (Entry **)scheduler->slots.data + index;
}

void scheduler_leave_batch(Scheduler *scheduler) {
    for (Entry *entry = scheduler->ledger->oldest; scheduler->claimed > 0; entry = entry->newer) {
        if (entry->index == UNCLAIMED) continue;
        ledger_offer(scheduler->ledger, entry);
        scheduler->claimed--;
    }
    buffer_truncate(&scheduler->slots, 0);
    buffer_truncate(&scheduler->repeats, 0);
    scheduler->batch = NONE;
}

static rfd_code follow_solver(Scheduler *scheduler, Error *error) {
    const SolverStatus *status = solver_status(scheduler->solver);
    if (scheduler->batch == status->batch) return RFD_OK;
    scheduler_leave_batch(scheduler);
    void *slots = buffer_extend(&scheduler->slots, status->count * sizeof(Entry *));
    if (!slots) return error_memory(error);
    memset(slots, 0, scheduler->slots.size);
    scheduler->batch = status->batch;
    scheduler->next = status->told;
    scheduler->guess = 0;
    scheduler->staged = NONE;
    return RFD_OK;
}

static bool needs_retry(const Scheduler *scheduler, const Evaluation *evaluation) {
    return (evaluation->outcome == OUTCOME_FAILED || evaluation->outcome == OUTCOME_TIMED_OUT) &&
           evaluation->attempt < scheduler->retries;
}

static void want_again(Scheduler *scheduler, size_t index, unsigned attempt) {
    buffer_append(&scheduler->repeats, &(Want){index, attempt}, sizeof(Want));
}

// The earliest point that lacks an attempt; NULL for `repeat` if it has had none.
static bool first_want(const Scheduler *scheduler, Want *want, Want **repeat) {
    const SolverStatus *status = solver_status(scheduler->solver);
    Want *repeats = (Want *)scheduler->repeats.data;
    const bool next_is_head = scheduler->next == status->told;
    *want = (Want){scheduler->next, next_is_head ? (unsigned)scheduler->attempt : 0};
    *repeat = NULL;
    for (size_t i = 0; i < scheduler->repeats.size / sizeof(Want); i++)
        if (repeats[i].index < want->index) *want = *(*repeat = &repeats[i]);
    return want->index < status->count;
}

static void cross_off(Scheduler *scheduler, Want *repeat) {
    Buffer *repeats = &scheduler->repeats;
    if (!repeat) {
        scheduler->next++;
        return;
    }
    *repeat = ((Want *)(repeats->data + repeats->size))[-1];
    buffer_truncate(repeats, repeats->size - sizeof(Want));
}

static void claim(Scheduler *scheduler, Entry *entry, size_t index) {
    ledger_withdraw(scheduler->ledger, entry);
    Entry **last = slot(scheduler, index);
    while (*last) last = &(*last)->next_attempt;
    *last = entry;
    entry->index = index;
    entry->iteration = scheduler->ledger->summary->iterations;
    scheduler->claimed++;
    if (entry->finished && needs_retry(scheduler, &entry->evaluation))
        want_again(scheduler, index, entry->evaluation.attempt + 1U);
}

// Tests the exponent's bits, because a loop over isfinite does not vectorise.
static bool all_finite(size_t n, const double *x) {
    uint64_t carries = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t bits;
        memcpy(&bits, &x[i], sizeof bits);
        carries |= (bits & 0x7ff0000000000000U) + 0x0010000000000000U;
    }
    return carries >> 63 == 0;
}

// Identifies the point just built. False if it is not fit to evaluate.
static bool identify(Scheduler *scheduler) {
    const size_t n = scheduler->ledger->summary->n;
    scheduler->hash = hash_point(n, scheduler->x);
    return all_finite(n, scheduler->x);
}

// Builds a point ahead of the worker that will take it.
static bool stage(Scheduler *scheduler, size_t index) {
    if (scheduler->staged == index) return true;
    solver_point(scheduler->solver, index, scheduler->x);
    const bool fit = identify(scheduler);
    scheduler->staged = fit ? index : NONE;
    return fit;
}

static Entry *launch(Scheduler *scheduler, Evaluation evaluation, double now) {
    evaluation.id = ++scheduler->ledger->last_id;
    evaluation.hash = scheduler->hash;
    evaluation.value = NAN;
    evaluation.start = (pool_is_serial(scheduler->pool) ? now : clock_now()) - scheduler->origin;
    Entry *entry = ledger_add(scheduler->ledger, &evaluation);
    if (!entry) return NULL;
    const bool candidate =
        evaluation.purpose == PURPOSE_START || evaluation.purpose == PURPOSE_TRIAL;
    const size_t worker = pool_submit(scheduler->pool, evaluation.id, candidate, scheduler->x);
    entry->evaluation.worker = (int32_t)worker;
    return scheduler->running[worker] = entry;
}

// An earlier job's values start to age only now, when the solver has passed the last of them.
static void catch_up(Scheduler *scheduler) {
    for (Entry *entry = scheduler->ledger->oldest; entry && !scheduler->caught_up;
         entry = entry->newer)
        entry->iteration = scheduler->ledger->summary->iterations;
    scheduler->caught_up = true;
}

static bool has_budget(const Scheduler *scheduler, size_t beyond_claims) {
    const Summary *summary = scheduler->ledger->summary;
    return summary->evaluations + scheduler->claimed + beyond_claims < summary->budget;
}

static bool can_launch(const Scheduler *scheduler, double now) {
    return pool_idle(scheduler->pool) > 0 && now + scheduler->longest < scheduler->deadline;
}

// Finds or starts an attempt for each want in turn. `waiting` tells whether one is left.
static rfd_code serve_batch(Scheduler *scheduler, double now, bool *waiting, Error *error) {
    const SolverStatus *status = solver_status(scheduler->solver);
    Want want, *repeat;
    while ((*waiting = first_want(scheduler, &want, &repeat))) {
        if (!stage(scheduler, want.index)) {
            *slot(scheduler, want.index) = &unfit_point;
            cross_off(scheduler, repeat);
            continue;
        }
        Entry *entry = ledger_find(scheduler->ledger, scheduler->hash, want.attempt);
        if (!entry) {
            const bool is_head = want.index == status->told;
            if (!can_launch(scheduler, now) || !(is_head || has_budget(scheduler, 0))) break;
            if (is_head) catch_up(scheduler);
            const Evaluation wanted = {.purpose = (uint8_t)status->purpose,
                                       .attempt = (uint8_t)want.attempt};
            entry = launch(scheduler, wanted, now);
        }
        if (!entry) return error_memory(error);
        cross_off(scheduler, repeat);
        claim(scheduler, entry, want.index);
        if (pool_is_serial(scheduler->pool))
            break; // the value is there, and belongs in the journal
    }
    return scheduler->repeats.failed ? error_memory(error) : RFD_OK;
}

static void cancel(Scheduler *scheduler, Entry *entry) {
    if (entry->cancelling || !scheduler->cancellable) return;
    entry->cancelling = true;
    ledger_withdraw(scheduler->ledger, entry);
    pool_cancel(scheduler->pool, (size_t)entry->evaluation.worker);
}

// Frees a worker for each point that waits, from the least likely guess up.
static void make_room(Scheduler *scheduler) {
    if (scheduler->ledger->offer_count == 0) return;
    size_t waiting = solver_status(scheduler->solver)->count - scheduler->next +
                     scheduler->repeats.size / sizeof(Want);
    for (Entry *entry = scheduler->ledger->newest; entry && waiting > 0; entry = entry->older) {
        if (entry->finished || entry->index != UNCLAIMED) continue;
        cancel(scheduler, entry);
        waiting--;
    }
}

// A guess reaches one step ahead, so the batch has by now claimed the older ones it can use.
static void cancel_outdated(Scheduler *scheduler) {
    const Ledger *ledger = scheduler->ledger;
    for (Entry *entry = ledger->oldest; entry && ledger->offer_count > 0; entry = entry->newer)
        if (entry->on_offer && !entry->finished && entry->iteration < ledger->summary->iterations)
            cancel(scheduler, entry);
}

// Whether a guess started now would be done about when the solver's own points are. Any later, it
// would hold its worker while the next batch waits.
static bool time_to_guess(const Scheduler *scheduler, double now) {
    for (const Entry *entry = scheduler->ledger->newest; entry; entry = entry->older) {
        if (entry->finished || entry->index == UNCLAIMED) continue;
        const double age = now - scheduler->origin - entry->evaluation.start;
        const bool overdue = age > 1.5 * scheduler->typical;
        return age < 0.5 * scheduler->typical || (overdue && scheduler->cancellable);
    }
    return false;
}

static rfd_code serve_guesses(Scheduler *scheduler, double now, Error *error) {
    const size_t horizon = pool_workers(scheduler->pool);
    Purpose purpose;
    for (; scheduler->guess < horizon; scheduler->guess++) {
        if (!can_launch(scheduler, now) || !has_budget(scheduler, scheduler->guess)) break;
        scheduler->staged = NONE;
        if (!solver_guess(scheduler->solver, scheduler->guess, scheduler->x, &purpose)) {
            scheduler->guess = horizon;
            break;
        }
        if (!identify(scheduler) || ledger_find(scheduler->ledger, scheduler->hash, 0)) continue;
        Entry *entry =
            launch(scheduler, (Evaluation){.purpose = (uint8_t)purpose, .speculative = true}, now);
        if (!entry) return error_memory(error);
        ledger_offer(scheduler->ledger, entry);
    }
    return RFD_OK;
}

rfd_code scheduler_dispatch(Scheduler *scheduler, double now, Error *error) {
    bool waiting = false;
    TRY(follow_solver(scheduler, error));
    TRY(serve_batch(scheduler, now, &waiting, error));
    if (!scheduler->speculate || !scheduler->caught_up) return RFD_OK;
    if (scheduler->cancellable && waiting && pool_idle(scheduler->pool) == 0) make_room(scheduler);
    if (waiting) return RFD_OK;
    if (scheduler->cancellable) cancel_outdated(scheduler);
    const bool may_guess =
        scheduler->guess < pool_workers(scheduler->pool) && can_launch(scheduler, now);
    return may_guess && time_to_guess(scheduler, now) ? serve_guesses(scheduler, now, error)
                                                      : RFD_OK;
}

static void learn_duration(Scheduler *scheduler, double duration) {
    const double known = scheduler->typical > 0 ? scheduler->typical : duration;
    scheduler->typical = 0.9 * known + 0.1 * duration;
    scheduler->longest = fmax(duration, 0.98 * scheduler->longest);
}

// A cancelled attempt says nothing about its point, which the batch may still want.
static void write_off(Scheduler *scheduler, Entry *entry) {
    if (entry->index != UNCLAIMED) {
        Entry **link = slot(scheduler, entry->index);
        while (*link != entry) link = &(*link)->next_attempt;
        *link = NULL;
        scheduler->claimed--;
        want_again(scheduler, entry->index, entry->evaluation.attempt);
    }
    ledger_settle(scheduler->ledger, entry);
}

static rfd_code take_in(Scheduler *scheduler, const Result *result, Error *error) {
    Entry *entry = scheduler->running[result->worker];
    if (!entry) return RFD_OK; // written off when the run last stopped
    scheduler->running[result->worker] = NULL;
    const rfd_code journalled = ledger_finish(scheduler->ledger, entry, result, error);
    if (result->outcome == OUTCOME_OK) learn_duration(scheduler, result->duration);
    if (result->outcome == OUTCOME_CANCELLED)
        write_off(scheduler, entry);
    else if (entry->index == UNCLAIMED && !entry->on_offer)
        ledger_offer(scheduler->ledger, entry); // it finished before the cancellation came
    else if (entry->index != UNCLAIMED && needs_retry(scheduler, &entry->evaluation))
        want_again(scheduler, entry->index, entry->evaluation.attempt + 1U);
    return journalled;
}

rfd_code scheduler_collect(Scheduler *scheduler, double deadline, Error *error) {
    Result result;
    return pool_collect(scheduler->pool, deadline, &result) ? take_in(scheduler, &result, error)
                                                            : RFD_OK;
}

bool scheduler_has_value(const Scheduler *scheduler) {
    const SolverStatus *status = solver_status(scheduler->solver);
    const Entry *head = scheduler->batch == status->batch ? *slot(scheduler, status->told) : NULL;
    return head && (head == &unfit_point || head->finished);
}

Entry *scheduler_take(Scheduler *scheduler, bool *last) {
    Entry **head = slot(scheduler, solver_status(scheduler->solver)->told);
    Entry *entry = *head == &unfit_point ? NULL : *head;
    *head = (*head)->next_attempt;
    *last = !entry || !needs_retry(scheduler, &entry->evaluation);
    scheduler->claimed -= entry != NULL;
    scheduler->attempt = *last ? 0 : scheduler->attempt + 1;
    return entry;
}

void scheduler_expire(Scheduler *scheduler) {
    const size_t iterations = scheduler->ledger->summary->iterations;
    if (scheduler->caught_up && iterations > 0) ledger_expire(scheduler->ledger, iterations - 1);
}

void scheduler_suspend(Scheduler *scheduler) {
    scheduler_leave_batch(scheduler);
    for (size_t worker = 0; worker < pool_workers(scheduler->pool); worker++) {
        const Entry *entry = scheduler->running[worker];
        if (!entry) continue;
        const double duration = clock_now() - scheduler->origin - entry->evaluation.start;
        Error unused; // cancellations are not journalled
        take_in(scheduler, &(Result){worker, OUTCOME_CANCELLED, duration, NULL, ""}, &unused);
    }
}
