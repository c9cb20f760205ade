// rfd export
#include "commands.h"
#include "job.h"

static int write_table(rfd_run *run, const Arguments *arguments) {
    return exit_status(run,
                       rfd_write_csv(run, arguments->operands[0], arguments->operands[1], stdout));
}

int command_export(const Arguments *arguments) {
    return with_run(write_table, arguments);
}
