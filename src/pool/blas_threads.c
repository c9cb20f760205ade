#include "pool/blas_threads.h"

#include <dlfcn.h>

int blas_set_threads(int threads) {
    int (*get)(void) = (int (*)(void))dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
    void (*set)(int) = (void (*)(int))dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
    if (!get || !set) return threads;
    const int before = get();
    if (before != threads) set(threads);
    return before;
}
