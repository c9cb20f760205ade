#include "objective/objective.h"

void scratch_promote(const char *scratch, uint64_t id, const char *best) {
    (void)scratch, (void)id, (void)best;
}
void scratch_release(const char *scratch, uint64_t id) {
    (void)scratch, (void)id;
}
void scratch_tidy(const char *scratch, bool keep_candidates) {
    (void)scratch, (void)keep_candidates;
}
