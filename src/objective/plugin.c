#include "objective/plugin.h"

#include <dlfcn.h>

#include "base/library.h"

typedef int Open(void **state, MPI_Comm comm, const char *arguments);
typedef void Close(void *state);

static rfd_code load(const char *path, Plugin *plugin, Error *error) {
    TRY(library_open(path, &plugin->library, error));
    plugin->callback.evaluate = (rfd_objective *)dlsym(plugin->library, "rfd_evaluate");
    if (!plugin->callback.evaluate)
        return error_input(error,
                           "%s has no function rfd_evaluate; declare it extern \"C\" in C++, "
                           "bind(c) in Fortran, and not static",
                           path);
    return RFD_OK;
}

static rfd_code start(const ObjectiveSetup *setup, const char *path, Plugin *plugin, Error *error) {
    Open *open = (Open *)dlsym(plugin->library, "rfd_open");
    const char *arguments = options_text(setup->options, "objective.arguments");
    if (!open && *arguments)
        return error_input(error, "%s has no function rfd_open to take objective.arguments", path);
    const int status =
        open ? open(&plugin->callback.state, setup->group(setup->group_state), arguments) : 0;
    if (status != 0)
        return error_input(error, "rfd_open in %s returned %d for objective.arguments \"%s\"", path,
                           status, arguments);
    plugin->callback.close = (Close *)dlsym(plugin->library, "rfd_close");
    return RFD_OK;
}

rfd_code plugin_open(const ObjectiveSetup *setup, Plugin *plugin, Error *error) {
    Arena arena = {0};
    const char *path = options_path(setup->options, "objective.plugin", &arena);
    rfd_code code = path ? load(path, plugin, error) : (rfd_code)error_memory(error);
    if (code == RFD_OK) code = start(setup, path, plugin, error);
    arena_free(&arena);
    return code == RFD_OK ? RFD_OK : options_blame(setup->options, "objective.plugin", error);
}
