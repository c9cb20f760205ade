// Problems for drive(): the reference instances of tests/data, and random ones with known optima.
#pragma once

#include "objective/objective.h"
#include "support/drive.h"

typedef struct {
    char name[64];
    Task task;
    double f_best; // NaN if unknown
    Callback builtin;
    Options options;
    ObjectiveSetup setup;
    Arena arena;
} Instance;

// `data` is a file, or NULL.
void instance_open_builtin(Instance *instance, const char *builtin, const char *manifold,
                           const char *data, size_t residuals);
// A folder such as svd-10-10-4 under `parent`, with its start.
void instance_read(Instance *instance, const char *parent, const char *name);

enum { FAMILY_COUNT = 10 };
const char *family_name(size_t family);
// A random member of a family, with a dimension that grows with `size`.
void instance_draw(Instance *instance, size_t family, size_t size, uint64_t seed);

void instance_free(Instance *instance);
