#include "manifold/plugin.h"

#include <dlfcn.h>
#include <stdio.h>

typedef int ShapeFunction(size_t *n, size_t *d);

PluginSymbol manifold_plugin_symbol(const char *name, const char *role) {
    PluginSymbol symbol;
    snprintf(symbol.text, sizeof symbol.text, "rfd_%s_%s", name, role);
    for (char *c = symbol.text; *c; c++) {
        if (*c == '-') *c = '_';
        if (*c >= 'A' && *c <= 'Z') *c = (char)(*c - 'A' + 'a');
    }
    return symbol;
}

static void *find(void *plugin, const char *name, const char *role) {
    return dlsym(plugin, manifold_plugin_symbol(name, role).text);
}

bool manifold_plugin_defines(void *plugin, const char *name) {
    return find(plugin, name, "shape") != NULL;
}

rfd_code manifold_plugin_read(void *plugin, UserManifold *user, Error *error) {
    const char *name = user->name;
    ShapeFunction *shape = (ShapeFunction *)find(plugin, name, "shape");
    if (shape(&user->n, &user->d) != 0)
        return error_input(error, "%s refused the size; it is written %s or %s(n)",
                           manifold_plugin_symbol(name, "shape").text, name, name);
    user->project = (rfd_projection *)find(plugin, name, "project");
    user->retract = (rfd_retraction *)find(plugin, name, "retract");
    if (user->project && user->retract) return RFD_OK;
    user->constraints = (rfd_constraints *)find(plugin, name, "constraints");
    if (user->constraints) return RFD_OK;
    return error_input(error, "export both %s and %s, or else %s",
                       manifold_plugin_symbol(name, "project").text,
                       manifold_plugin_symbol(name, "retract").text,
                       manifold_plugin_symbol(name, "constraints").text);
}
