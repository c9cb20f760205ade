// What a command finds in its scratch folder: a copy of objective.case, and objective.templates.
#pragma once

#include "objective/objective.h"

typedef struct {
    const char *folder;                          // objective.case, or NULL
    const char *scratch, *run_folder, *run_name; // what a copy leaves out
    struct Deck *decks;
    size_t deck_count;
    Buffer filled;
} Case;

// Reads the templates, so that editing them later does not change a running problem.
rfd_code case_open(const ObjectiveSetup *setup, const char *const *names, Arena *arena, Case *files,
                   Error *error);
rfd_code case_write(Case *files, const double *x, const char *folder, Error *error);
bool case_names_a_variable(const Case *files);
// Sets the flag of each variable that a template names.
void case_mark_variables(const Case *files, bool *named);
void case_close(Case *files);
