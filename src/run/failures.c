#include "run/failures.h"

#include <stdio.h>
#include <string.h>

// The debt grows only while more than four points in five fail.
enum { CREDIT = 4, SHOWN = 3 };

void failures_note(Failures *failures, uint64_t id, const char *why, const Notifier *notifier) {
    snprintf(failures->latest, sizeof failures->latest, "%s",
             why ? why : "it failed before the run was resumed");
    if (++failures->seen <= SHOWN)
        notify(notifier, "evaluation %llu failed: %.*s", (unsigned long long)id,
               (int)strcspn(failures->latest, "\n"), failures->latest);
    if (failures->seen == SHOWN + 1) notify(notifier, "further failures are counted, not shown");
}

rfd_code failures_count(Failures *failures, Solver *solver, bool failed, Error *error) {
    const bool streak_begins = failed && !failures->marked;
    failures->marked = failed;
    if (failed)
        failures->debt++;
    else
        failures->debt -= failures->debt < CREDIT ? failures->debt : CREDIT;
    if (!streak_begins) return RFD_OK;
    state_free(&failures->before);
    return solver_transfer(solver, &failures->before, error);
}

// At the edge of a sound objective's domain, every probe may fail once or twice, and so may a
// whole line search.
bool failures_are_hopeless(const Failures *failures, size_t d) {
    return failures->debt >= 2 * d + 40;
}

rfd_code failures_undo(Failures *failures, Solver *solver, Error *error) {
    const bool marked = failures->marked;
    failures->debt = 0;
    failures->marked = false;
    failures->before.loading = true;
    return marked ? solver_transfer(solver, &failures->before, error) : RFD_OK;
}

void failures_free(Failures *failures) {
    state_free(&failures->before);
}
