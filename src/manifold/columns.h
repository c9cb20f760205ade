// Real or complex m x p matrices X with orthonormal columns, under the Frobenius metric (Edelman,
// Arias and Smith, 1998). A tangent vector is X W + C K, where W is skew-Hermitian and C completes
// X to a unitary matrix. Its coordinates are those of W, if the shape has them, and then K.
#pragma once

#include "manifold/geometry.h"

typedef enum {
    COLUMNS_REAL,
    COLUMNS_COMPLEX,
    COLUMNS_ROTATION, // real and square, with determinant 1
    COLUMNS_SPAN      // real, and without W, which leaves the span alone
} ColumnsKind;

Shape columns_shape(size_t m, size_t p, ColumnsKind kind);
// Defines a factor of two sizes.
const char *columns_define(const size_t *sizes, ColumnsKind kind, Factor *factor);
