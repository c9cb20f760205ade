// Rigid motions: a rotation, then a translation, with the product metric.
#include "manifold/geometry.h"

static const char *define(const size_t *sizes, Factor *factor) {
    const size_t m = sizes[0];
    *factor = (Factor){
        .parts = {{rotations_shape(m), 1}, {euclidean_shape(m), 1}}, .rows = m, .columns = m + 1};
    return NULL;
}

const FactorKind RIGID = {"rigid", "rigid(m)", 1, 1, define};
