// The command line of one subcommand.
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { EXIT_USAGE = 2, EXIT_PAUSED = 75 };

typedef enum {
    FLAG_SET = 1,
    FLAG_OUTPUT = 2,
    FLAG_RESUME = 4,
    FLAG_OVERWRITE = 8,
    FLAG_JSON = 16,
    FLAG_QUIET = 32,
    FLAG_HELP = 64
} Flag;

typedef struct {
    char **operands;
    size_t operand_count;
    char **settings; // KEY=VALUE
    size_t setting_count;
    const char *output;
    unsigned flags;
} Arguments;

// Reads the words after the subcommand's name, which may use the `allowed` flags.
// False after complaining.
bool arguments_parse(const char *command, unsigned allowed, int count, char **words,
                     Arguments *arguments);
void arguments_free(Arguments *arguments);
void print_flags(unsigned allowed);
// `path` with `suffix` in place of its own; the caller frees it.
char *with_suffix(const char *path, const char *suffix);
bool is_same_file(const char *path, const char *other);
