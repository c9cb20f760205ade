// rfd resume
#include "commands.h"
#include "optimise.h"

static int resume(rfd_run *run, const Arguments *arguments) {
    return optimise(run, arguments->operands[0], RFD_OUTPUT_RESUME, arguments);
}

int command_resume(const Arguments *arguments) {
    return with_run(resume, arguments);
}
