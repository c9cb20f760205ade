// Subspaces, each given by an orthonormal basis. Steps are orthogonal to the subspace.
#include "manifold/columns.h"

static const char *define(const size_t *sizes, Factor *factor) {
    return columns_define(sizes, COLUMNS_SPAN, factor);
}

const FactorKind GRASSMANN = {"grassmann", "grassmann(m,p)", 2, 2, define};
