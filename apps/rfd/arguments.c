#include "arguments.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "job.h"

typedef struct {
    Flag flag;
    const char *name, *value, *help;
} FlagSpec;

static const FlagSpec FLAGS[] = {
    {FLAG_SET, "--set", "KEY=VALUE", "set an option, as in --set solver.method=ext-rfd"},
    {FLAG_OUTPUT, "--output", "FILE", "where to write"},
    {FLAG_RESUME, "--resume", NULL, "continue the run file, or start afresh if there is none"},
    {FLAG_OVERWRITE, "--overwrite", NULL, "replace the run file"},
    {FLAG_JSON, "--json", NULL, "print the result as one JSON object"},
    {FLAG_QUIET, "--quiet", NULL, "show no progress"},
    {FLAG_HELP, "--help", NULL, "show this help"},
    {0, NULL, NULL, NULL}};

static const FlagSpec *find_flag(const char *word, unsigned allowed) {
    if (strcmp(word, "-h") == 0) word = "--help";
    const size_t length = strcspn(word, "=");
    for (const FlagSpec *spec = FLAGS; spec->name; spec++)
        if ((allowed & spec->flag) && strncmp(word, spec->name, length) == 0 && !spec->name[length])
            return spec->value || !word[length] ? spec : NULL;
    return NULL;
}

static bool take_value(const FlagSpec *spec, char *value, Arguments *arguments) {
    if (!value || !*value || (spec->flag == FLAG_SET && !strchr(value, '='))) {
        complain("%s needs %s%s%s", spec->name, spec->value, value ? ", not: " : "",
                 value ? value : "");
        return false;
    }
    if (spec->flag == FLAG_SET) arguments->settings[arguments->setting_count++] = value;
    if (spec->flag == FLAG_OUTPUT) arguments->output = value;
    return true;
}

// Reads one flag, and moves *word past its value.
static bool take_flag(const char *command, unsigned allowed, char ***word, Arguments *arguments) {
    const FlagSpec *spec = find_flag(**word, allowed | FLAG_HELP);
    if (!spec) {
        complain("%s has no option %s; see rfd %s --help", command, **word, command);
        return false;
    }
    arguments->flags |= spec->flag;
    char *equals = strchr(**word, '=');
    return !spec->value || take_value(spec, equals ? equals + 1 : *++*word, arguments);
}

bool arguments_parse(const char *command, unsigned allowed, int count, char **words,
                     Arguments *arguments) {
    *arguments = (Arguments){.operands = calloc((size_t)count + 1, sizeof(char *)),
                             .settings = calloc((size_t)count + 1, sizeof(char *))};
    if (!arguments->operands || !arguments->settings) {
        complain("out of memory");
        return false;
    }
    bool flags_ended = false;
    for (char **word = words; *word; word++) {
        if (flags_ended || (*word)[0] != '-' || !(*word)[1])
            arguments->operands[arguments->operand_count++] = *word;
        else if (strcmp(*word, "--") == 0)
            flags_ended = true;
        else if (!take_flag(command, allowed, &word, arguments))
            return false;
    }
    return true;
}

void arguments_free(Arguments *arguments) {
    free(arguments->operands);
    free(arguments->settings);
}

void print_flags(unsigned allowed) {
    for (const FlagSpec *spec = FLAGS; spec->name; spec++)
        if ((allowed | FLAG_HELP) & spec->flag)
            printf("  %s %-*s %s\n", spec->name, 16 - (int)strlen(spec->name),
                   spec->value ? spec->value : "", spec->help);
}

char *with_suffix(const char *path, const char *suffix) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    const char *dot = strrchr(name, '.');
    const size_t length = dot && dot > name ? (size_t)(dot - path) : strlen(path);
    char *result = NULL;
    return asprintf(&result, "%.*s%s", (int)length, path, suffix) < 0 ? NULL : result;
}

bool is_same_file(const char *path, const char *other) {
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}
