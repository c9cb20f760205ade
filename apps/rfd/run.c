// rfd run
#include <stdlib.h>

#include "commands.h"
#include "optimise.h"

static rfd_output_mode mode_of(const Arguments *arguments) {
    if (arguments->flags & FLAG_RESUME) return RFD_OUTPUT_RESUME_OR_START;
    return arguments->flags & FLAG_OVERWRITE ? RFD_OUTPUT_OVERWRITE : RFD_OUTPUT_NEW;
}

static int load_and_optimise(rfd_run *run, const Arguments *arguments) {
    const char *problem = arguments->operands[0];
    const rfd_code code = rfd_load(run, problem);
    if (code != RFD_OK) return exit_status(run, code);
    char *usual = with_suffix(problem, ".h5");
    const int status =
        optimise(run, arguments->output ? arguments->output : usual, mode_of(arguments), arguments);
    free(usual);
    return status;
}

int command_run(const Arguments *arguments) {
    if ((arguments->flags & FLAG_RESUME) && (arguments->flags & FLAG_OVERWRITE)) {
        complain("--resume keeps the run file and --overwrite replaces it; give one of them");
        return EXIT_USAGE;
    }
    if (arguments->output && is_same_file(arguments->output, arguments->operands[0])) {
        complain("%s is the problem file; choose another --output", arguments->output);
        return EXIT_USAGE;
    }
    return with_run(load_and_optimise, arguments);
}
