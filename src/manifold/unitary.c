// Complex matrices with orthonormal columns.
#include "manifold/columns.h"

static const char *define(const size_t *sizes, Factor *factor) {
    return columns_define(sizes, COLUMNS_COMPLEX, factor);
}

const FactorKind UNITARY = {"unitary", "unitary(m,p)", 2, 2, define};
