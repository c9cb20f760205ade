// rfd check
#include "commands.h"
#include "job.h"
#include "progress.h"

static int check(rfd_run *run, const Arguments *arguments) {
    Progress progress;
    progress_attach(&progress, run, true);
    rfd_code code = rfd_load(run, arguments->operands[0]);
    if (code == RFD_OK) code = apply_settings(run, arguments);
    if (code == RFD_OK) code = rfd_check(run, format_of(arguments), stdout);
    rfd_set_monitor(run, NULL, NULL);
    return exit_status(run, code);
}

int command_check(const Arguments *arguments) {
    return with_run(check, arguments);
}
