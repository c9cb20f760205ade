// rfd init: writes an example that is embedded in the command, and a Slurm script for it.
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "commands.h"
#include "embedded.h"
#include "job.h"

#define EXAMPLES "apps/examples/"
#define PROBLEM "problem.yaml"
#define JOB "job.sh"

typedef struct {
    const char *name, *folder;
    const EmbeddedFile *problem, *job;
} Example;

// The rest of `text` after `prefix`; NULL if it starts otherwise, or is NULL itself.
static const char *after(const char *text, const char *prefix) {
    return text && strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

// The name that `file` gets in the user's folder; NULL if it is no part of the example.
static const char *name_in(const Example *example, const EmbeddedFile *file) {
    if (file == example->job) return JOB;
    return after(after(after(file->path, EXAMPLES), example->name), "/");
}

static bool locate(Example *example) {
    for (const EmbeddedFile *file = EMBEDDED_FILES; file->path; file++) {
        const char *name = name_in(example, file);
        if (name && strcmp(name, PROBLEM) == 0) example->problem = file;
    }
    if (!example->problem) return false;
    const bool shares_ranks = strstr(example->problem->data, "\n  ranks:");
    for (const EmbeddedFile *file = EMBEDDED_FILES; file->path; file++) {
        if (strcmp(file->path, shares_ranks ? "slurm/multi-rank.sh" : "slurm/" JOB) == 0)
            example->job = file;
    }
    return true;
}

static void list_examples(FILE *out) {
    fputs("Examples for `rfd init EXAMPLE FOLDER`:\n", out);
    for (const EmbeddedFile *file = EMBEDDED_FILES; file->path; file++) {
        const char *name = after(file->path, EXAMPLES);
        const char *slash = name ? strchr(name, '/') : NULL;
        if (!slash || strcmp(slash + 1, PROBLEM) != 0) continue;
        const char *summary = file->data + strspn(file->data, "# ");
        fprintf(out, "  %-18.*s %.*s\n", (int)(slash - name), name, (int)strcspn(summary, "\n"),
                summary);
    }
}

static void write_for_shell(FILE *out, const char *word) {
    const char *plain = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789/._+-";
    if (!word[strspn(word, plain)]) {
        fputs(word, out);
        return;
    }
    fputc('\'', out);
    for (; *word; word++) fprintf(out, *word == '\'' ? "'\\'%c" : "%c", *word);
    fputc('\'', out);
}

// The job finds this very rfd, unless a module puts another one on PATH.
static void write_job(FILE *out, const char *script) {
    const char *launch = strstr(script, "\nexec rfd-job");
    char *program = realpath("/proc/self/exe", NULL);
    if (launch && program) {
        *strrchr(program, '/') = '\0';
        fprintf(out, "%.*s\nPATH=$PATH:", (int)(launch - script), script);
        write_for_shell(out, program);
        script = launch;
    }
    fputs(script, out);
    free(program);
}

// A folder that cannot be made shows when its file is opened.
static void make_parents(char *path) {
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
}

static FILE *create(char *path, bool executable) {
    make_parents(path);
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL, executable ? 0777 : 0666);
    return descriptor < 0 ? NULL : fdopen(descriptor, "w");
}

static bool write_file(const Example *example, const EmbeddedFile *file, char *path) {
    FILE *out = create(path, file->executable);
    if (!out) return false;
    if (file == example->job)
        write_job(out, file->data);
    else
        fwrite(file->data, 1, file->size, out);
    const bool written = !ferror(out);
    if (fclose(out) == 0 && written) return true;
    const int reason = errno;
    unlink(path);
    errno = reason;
    return false;
}

// False if `file` is no part of the example. A path that is cut short is too long to open.
static bool path_of(const Example *example, const EmbeddedFile *file, char path[PATH_MAX + 1]) {
    const char *name = name_in(example, file);
    return name && snprintf(path, PATH_MAX + 1, "%s/%s", example->folder, name) > 0;
}

static void remove_files_before(const Example *example, const EmbeddedFile *end) {
    char path[PATH_MAX + 1];
    for (const EmbeddedFile *file = EMBEDDED_FILES; file < end; file++)
        if (path_of(example, file, path)) unlink(path);
}

// Writes every file or none.
static bool write_files(const Example *example) {
    char path[PATH_MAX + 1];
    for (const EmbeddedFile *file = EMBEDDED_FILES; file->path; file++) {
        if (!path_of(example, file, path) || write_file(example, file, path)) continue;
        complain("cannot write %s: %s; choose another folder", path, strerror(errno));
        remove_files_before(example, file);
        return false;
    }
    return true;
}

// NAME.c is a plugin if the problem names libNAME.so.
static void show_compilation(const Example *example, const char *source) {
    const char *extension = strrchr(source, '.');
    if (!extension || strcmp(extension, ".c") != 0) return;
    char library[NAME_MAX];
    snprintf(library, sizeof library, "lib%.*s.so", (int)(extension - source), source);
    if (strstr(example->problem->data, library))
        printf("  mpicc -shared -fPIC -O2 -o %s %s -lm\n", library, source);
}

static void show_next_steps(const Example *example) {
    fputs("Wrote", stdout);
    for (const EmbeddedFile *file = EMBEDDED_FILES; file->path; file++)
        if (name_in(example, file)) printf(" %s", name_in(example, file));
    printf(". Next:\n  cd %s", example->folder[0] == '-' ? "./" : "");
    write_for_shell(stdout, example->folder);
    putchar('\n');
    for (const EmbeddedFile *file = EMBEDDED_FILES; file->path; file++)
        if (name_in(example, file)) show_compilation(example, name_in(example, file));
    puts("  rfd check " PROBLEM "\n"
         "  rfd run " PROBLEM "\n"
         "For more workers, put `mpirun -n 3` before `rfd run`; on a cluster, `sbatch " JOB "`.");
}

int command_init(const Arguments *arguments) {
    if (arguments->operand_count == 0) {
        list_examples(stdout);
        return EXIT_SUCCESS;
    }
    Example example = {.name = arguments->operands[0]};
    if (!locate(&example)) {
        complain("there is no example '%s'", example.name);
        list_examples(stderr);
        return EXIT_USAGE;
    }
    if (!*arguments->operands[1]) {
        complain("name a folder to write to: rfd init %s FOLDER", example.name);
        return EXIT_USAGE;
    }
    example.folder = arguments->operands[1];
    if (!write_files(&example)) return EXIT_USAGE;
    show_next_steps(&example);
    return EXIT_SUCCESS;
}
