// Matrices with unit columns: a sphere for each.
#include "manifold/sphere.h"

static const char *define(const size_t *sizes, Factor *factor) {
    const size_t m = sizes[0], p = sizes[1];
    *factor = (Factor){.parts = {{sphere_shape(m), p}}, .rows = m, .columns = p};
    return NULL;
}

const FactorKind OBLIQUE = {"oblique", "oblique(m,p)", 2, 2, define};
