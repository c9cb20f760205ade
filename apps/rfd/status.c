// rfd status
#include "commands.h"
#include "job.h"

static int show(rfd_run *run, const Arguments *arguments) {
    return exit_status(run,
                       rfd_write_status(run, arguments->operands[0], format_of(arguments), stdout));
}

int command_status(const Arguments *arguments) {
    return with_run(show, arguments);
}
