#include "run/ledger.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

double objective_value(const double *values, size_t m, bool residuals) {
    if (!residuals) return values[0];
    double sum = 0;
    for (size_t i = 0; i < m; i++) sum += values[i] * values[i];
    return sum;
}

static size_t values_size(const Ledger *ledger) {
    return ledger->summary->m * sizeof(double);
}

Entry *ledger_add(Ledger *ledger, const Evaluation *evaluation) {
    Entry *entry = ledger->spare ? ledger->spare : malloc(sizeof *entry + values_size(ledger));
    if (!entry) return NULL;
    ledger->spare = NULL;
    *entry = (Entry){.evaluation = *evaluation,
                     .iteration = ledger->summary->iterations,
                     .index = UNCLAIMED,
                     .older = ledger->newest};
    *(ledger->newest ? &ledger->newest->newer : &ledger->oldest) = entry;
    ledger->newest = entry;
    return entry;
}

static void discard(Ledger *ledger, Entry *entry) {
    ledger_withdraw(ledger, entry);
    *(entry->older ? &entry->older->newer : &ledger->oldest) = entry->newer;
    *(entry->newer ? &entry->newer->older : &ledger->newest) = entry->older;
    free(entry->why);
    free(ledger->spare);
    ledger->spare = entry;
}

static rfd_code recover(Ledger *ledger, const Pending *pending, Error *error) {
    Entry *entry = ledger_add(ledger, &pending->evaluation);
    if (!entry) return error_memory(error);
    entry->finished = true;
    if (pending->evaluation.id > ledger->last_id) ledger->last_id = pending->evaluation.id;
    const Outcome outcome = pending->evaluation.outcome;
    if (outcome == OUTCOME_OK) memcpy(entry->values, pending->values, values_size(ledger));
    if (outcome == OUTCOME_FATAL || outcome == OUTCOME_CANCELLED)
        ledger_settle(ledger, entry);
    else
        ledger_offer(ledger, entry);
    return RFD_OK;
}

rfd_code ledger_open(Ledger *ledger, size_t workers, const SavedRun *saved, Error *error) {
    const size_t recovered = saved ? saved->pending_count : 0;
    size_t buckets = 256;
    while (buckets < recovered + 4 * workers) buckets *= 2;
    ledger->offers = calloc(buckets, sizeof(Entry *));
    ledger->offer_mask = buckets - 1;
    if (!ledger->offers) return error_memory(error);
    for (size_t i = 0; i < recovered; i++) TRY(recover(ledger, &saved->pending[i], error));
    return RFD_OK;
}

void ledger_close(Ledger *ledger) {
    while (ledger->oldest) discard(ledger, ledger->oldest);
    free(ledger->spare);
    free(ledger->offers);
}

static void record(const Ledger *ledger, Entry *entry, const Result *result) {
    Evaluation *evaluation = &entry->evaluation;
    evaluation->outcome = (uint8_t)result->outcome;
    evaluation->duration = result->duration;
    if (result->outcome != OUTCOME_OK) {
        entry->why = strdup(result->why);
        return;
    }
    memcpy(entry->values, result->values, values_size(ledger));
    evaluation->value = objective_value(entry->values, ledger->summary->m, ledger->residuals);
    if (isfinite(evaluation->value)) return;
    evaluation->outcome = OUTCOME_FAILED;
    evaluation->value = NAN;
    entry->why = strdup("the sum of the squared residuals overflows");
}

rfd_code ledger_finish(Ledger *ledger, Entry *entry, const Result *result, Error *error) {
    record(ledger, entry, result);
    entry->finished = true;
    if (!ledger->store || result->outcome == OUTCOME_CANCELLED) return RFD_OK;
    return store_journal(ledger->store, &entry->evaluation, entry->values, error);
}

void ledger_use(Ledger *ledger, Entry *entry) {
    entry->evaluation.used = true;
    ledger->summary->evaluations++;
    ledger->summary->failed_evaluations += entry->evaluation.outcome != OUTCOME_OK;
    ledger->summary->used_seconds += entry->evaluation.duration;
}

void ledger_settle(Ledger *ledger, Entry *entry) {
    const Evaluation *evaluation = &entry->evaluation;
    if (!evaluation->used) {
        ledger->wasted += evaluation->speculative;
        ledger->summary->unused_seconds += evaluation->duration;
    }
    if (ledger->store) store_settle(ledger->store, evaluation);
    if (ledger->candidates && evaluation->purpose == PURPOSE_TRIAL)
        scratch_release(ledger->candidates, evaluation->id);
    discard(ledger, entry);
}

static Entry **bucket(const Ledger *ledger, uint64_t hash) {
    return &ledger->offers[hash & ledger->offer_mask];
}

void ledger_offer(Ledger *ledger, Entry *entry) {
    Entry **last = bucket(ledger, entry->evaluation.hash);
    while (*last) last = &(*last)->next_on_offer; // repeats of one point are used in order
    *last = entry;
    entry->next_on_offer = entry->next_attempt = NULL;
    entry->on_offer = true;
    entry->index = UNCLAIMED;
    ledger->offer_count++;
}

void ledger_withdraw(Ledger *ledger, Entry *entry) {
    if (!entry->on_offer) return;
    Entry **link = bucket(ledger, entry->evaluation.hash);
    while (*link != entry) link = &(*link)->next_on_offer;
    *link = entry->next_on_offer;
    entry->on_offer = false;
    ledger->offer_count--;
}

Entry *ledger_find(const Ledger *ledger, uint64_t hash, unsigned attempt) {
    Entry *entry = *bucket(ledger, hash);
    while (entry && (entry->evaluation.hash != hash || entry->evaluation.attempt != attempt))
        entry = entry->next_on_offer;
    return entry;
}

void ledger_expire(Ledger *ledger, size_t iteration) {
    for (Entry *entry = ledger->oldest, *newer; entry; entry = newer) {
        newer = entry->newer;
        if (entry->on_offer && entry->finished && entry->iteration < iteration)
            ledger_settle(ledger, entry);
    }
}

void ledger_forget_failures(Ledger *ledger) {
    for (Entry *entry = ledger->oldest, *newer; entry; entry = newer) {
        newer = entry->newer;
        if (entry->on_offer && entry->finished && entry->evaluation.outcome != OUTCOME_OK)
            ledger_settle(ledger, entry);
    }
}

void ledger_list_pending(const Ledger *ledger, Buffer *pending) {
    for (const Entry *entry = ledger->oldest; entry; entry = entry->newer)
        if (entry->finished)
            buffer_append(pending, &(Pending){entry->evaluation, entry->values}, sizeof(Pending));
}

size_t ledger_unused(const Ledger *ledger, bool final) {
    size_t unused = ledger->wasted;
    for (const Entry *entry = ledger->oldest; entry; entry = entry->newer)
        unused += final || entry->evaluation.speculative;
    return unused;
}
