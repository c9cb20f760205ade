// What the names in a spec mean: built-in factors, then the caller's, then the plugin's.
#pragma once

#include "base/arena.h"
#include "manifold/geometry.h"

enum { NAME_SIZE = 64 };

typedef struct {
    const ManifoldSetup *setup; // outlives the factors
    void *plugin;               // or NULL
    Arena *arena;               // of the factors
} Catalogue;

typedef struct {
    char name[NAME_SIZE];
    size_t sizes[MOST_SIZES];
    size_t count; // may exceed MOST_SIZES
} FactorRequest;

// The length of the name that `text` starts with: a letter, then letters, digits, '-' and '_'.
size_t factor_name_length(const char *text);
rfd_code catalogue_find(const Catalogue *catalogue, const FactorRequest *request,
                        const Factor **factor, Error *error);
