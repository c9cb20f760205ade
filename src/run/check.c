#include "run/run.h"

rfd_code rfd_check(rfd_run *run, rfd_format format, FILE *out) {
    (void)format, (void)out;
    return error_input(&run->error, "not built yet");
}
