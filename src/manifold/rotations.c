// Orthogonal matrices of determinant 1, which the QR retraction keeps since det(I + W) > 0.
#include "manifold/columns.h"

Shape rotations_shape(size_t m) {
    return columns_shape(m, m, COLUMNS_ROTATION);
}

static const char *define(const size_t *sizes, Factor *factor) {
    const size_t m = sizes[0];
    *factor = (Factor){.parts = {{rotations_shape(m), 1}}, .rows = m, .columns = m};
    return NULL;
}

const FactorKind ROTATIONS = {"rotations", "rotations(m)", 1, 1, define};
