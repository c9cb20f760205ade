// SIGUSR1, SIGTERM and SIGINT pause the run.
#pragma once

#include <rfd.h>

// Call first of all: by default each of them kills the process.
void signals_catch(void);
// Passes signals on to `run`, earlier ones too. If the run then stays inside its objective, a
// second thread saves it and calls `leave`, which ends the process. `leave` may be NULL.
void signals_attach(rfd_run *run, void (*leave)(void *state), void *state);
void signals_detach(void);
