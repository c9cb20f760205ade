// The account of evaluations, from their start until they are used or given up. It keeps the
// journal and the counts, and finds values that were fetched early or paid for by an earlier job.
#pragma once

#include "pool/pool.h"
#include "store/store.h"

typedef struct Entry {
    Evaluation evaluation;
    bool finished;
    bool cancelling;
    bool on_offer;    // ledger_find can see it
    size_t iteration; // accepted steps when it was last wanted
    size_t index;     // in the solver's batch, or UNCLAIMED
    char *why;        // of a failure, if this job saw it
    struct Entry *next_attempt, *next_on_offer, *older, *newer;
    double values[];
} Entry;

#define UNCLAIMED SIZE_MAX

typedef struct {
    Summary *summary;
    Store *store; // NULL without a run file
    bool residuals;
    const char *candidates; // the scratch folder, if candidates' folders are kept in it
    size_t last_id;
    size_t wasted; // speculative evaluations that were settled unused

    Entry *oldest, *newest, *spare;
    Entry **offers; // a hash table
    size_t offer_mask, offer_count;
} Ledger;

// The first four members are set already. Offers what `saved` holds, if it is not NULL.
rfd_code ledger_open(Ledger *ledger, size_t workers, const SavedRun *saved, Error *error);
void ledger_close(Ledger *ledger);

// NULL without memory.
Entry *ledger_add(Ledger *ledger, const Evaluation *evaluation);
// Records a result, in the journal too.
rfd_code ledger_finish(Ledger *ledger, Entry *entry, const Result *result, Error *error);
// Counts an entry as one of the solver's evaluations.
void ledger_use(Ledger *ledger, Entry *entry);
// Closes the account of an entry, used or not, and frees it.
void ledger_settle(Ledger *ledger, Entry *entry);

void ledger_offer(Ledger *ledger, Entry *entry);
void ledger_withdraw(Ledger *ledger, Entry *entry);
Entry *ledger_find(const Ledger *ledger, uint64_t hash, unsigned attempt);

// Settles finished offers that were last wanted before `iteration`.
void ledger_expire(Ledger *ledger, size_t iteration);
// Settles offered failures, so that their points get a fresh chance.
void ledger_forget_failures(Ledger *ledger);
// Appends a Pending for each finished entry.
void ledger_list_pending(const Ledger *ledger, Buffer *pending);
// Evaluations that were started and not used. Those the solver has asked for count only if `final`.
size_t ledger_unused(const Ledger *ledger, bool final);

// The sum of squares of residuals, or the one value.
double objective_value(const double *values, size_t m, bool residuals);
