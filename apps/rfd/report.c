// rfd report
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "job.h"

static int save(const char *path, const char *page, size_t size) {
    FILE *file = fopen(path, "w");
    const bool written = file && fwrite(page, 1, size, file) == size;
    if (file && fclose(file) == 0 && written) {
        puts(path);
        return EXIT_SUCCESS;
    }
    complain("cannot write %s: %s; choose another --output", path, strerror(errno));
    return file ? EXIT_FAILURE : EXIT_USAGE;
}

// The page is made in memory first, so that a bad run file costs no earlier report.
static int write_page(rfd_run *run, const char *run_file, const char *path) {
    char *page = NULL;
    size_t size = 0;
    FILE *memory = path ? open_memstream(&page, &size) : NULL;
    if (!memory) {
        complain("out of memory");
        return EXIT_FAILURE;
    }
    int status = exit_status(run, rfd_write_report(run, run_file, memory));
    fclose(memory);
    if (status == EXIT_SUCCESS) status = save(path, page, size);
    free(page);
    return status;
}

static int report(rfd_run *run, const Arguments *arguments) {
    const char *run_file = arguments->operands[0];
    char *usual = with_suffix(run_file, ".html");
    const char *path = arguments->output ? arguments->output : usual;
    int status = EXIT_USAGE;
    if (path && is_same_file(path, run_file))
        complain("%s is the run file; choose another --output", path);
    else
        status = write_page(run, run_file, path);
    free(usual);
    return status;
}

int command_report(const Arguments *arguments) {
    return with_run(report, arguments);
}
