// An objective in a shared library.
#pragma once

#include "objective/objective.h"

typedef struct {
    void *library;
    Callback callback; // close it before the library
} Plugin;

rfd_code plugin_open(const ObjectiveSetup *setup, Plugin *plugin, Error *error);
