// Manifolds in a user's shared library, which exports for each NAME
//   int rfd_NAME_shape(size_t *n, size_t *d);
// and either rfd_NAME_constraints, or rfd_NAME_project and rfd_NAME_retract.
#pragma once

#include "manifold/catalogue.h"

typedef struct {
    char text[NAME_SIZE + sizeof "rfd__constraints"];
} PluginSymbol;

PluginSymbol manifold_plugin_symbol(const char *name, const char *role);

bool manifold_plugin_defines(void *plugin, const char *name);
// Completes a manifold that has its name, and the n that the spec asks for or 0.
rfd_code manifold_plugin_read(void *plugin, UserManifold *user, Error *error);
