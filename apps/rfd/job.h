// This process as one rank of a job, or alone.
#pragma once

#include <rfd/tools.h>

#include "arguments.h"

// Starts MPI if a launcher started us. Alone, that would only cost half a second.
void job_start(void);
void job_end(void);
bool job_is_master(void);
bool job_is_alone(void);

// Writes "rfd: MESSAGE" to standard error, once for all ranks.
void complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

// Gives `work` a new run on all ranks, and returns its exit status.
int with_run(int (*work)(rfd_run *run, const Arguments *arguments), const Arguments *arguments);
rfd_code apply_settings(rfd_run *run, const Arguments *arguments);
// Complains if `code` is an error.
int exit_status(const rfd_run *run, rfd_code code);
rfd_format format_of(const Arguments *arguments);
