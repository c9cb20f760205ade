#include "base/library.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/buffer.h"

static rfd_code load(const char *path, void **library, Error *error) {
    if (access(path, R_OK) != 0)
        return error_input(error, "cannot read %s: %s; build it with cc -shared -fPIC", path,
                           strerror(errno));
    *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (*library) return RFD_OK;
    return error_input(error, "%s; build it with cc -shared -fPIC and the libraries it needs",
                       dlerror());
}

rfd_code library_open(const char *path, void **library, Error *error) {
    Buffer file = {0};
    // Without a slash, dlopen would search the system's folders.
    buffer_format(&file, "%s%s", strchr(path, '/') ? "" : "./", path);
    const rfd_code code = file.failed ? error_memory(error) : load(file.data, library, error);
    buffer_free(&file);
    return code;
}

void library_close(void *library) {
    if (library) dlclose(library);
}
