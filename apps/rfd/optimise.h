// What `run` and `resume` share.
#pragma once

#include "job.h"

// Applies --set, solves, prints the summary and returns the exit status.
int optimise(rfd_run *run, const char *output, rfd_output_mode mode, const Arguments *arguments);
