// BLAS and LAPACK on column-major matrices, without allocation. Their kernels may round by
// alignment, so a matrix must lie at a fixed offset in an arena's block, never in a caller's array.
#pragma once

#include <stdbool.h>
#include <stddef.h>

// Workspace. Passed by value, so what a function takes is free again when it returns.
typedef struct {
    double *next;
    size_t left;
} Scratch;

double *scratch_take(Scratch *scratch, size_t count);
// What LAPACK needs for a matrix whose longer side is `side`.
size_t scratch_for_lapack(size_t side);

typedef struct {
    double *data;
    size_t rows, columns;
    bool is_complex; // real and imaginary parts alternate
    bool adjoint;    // as an operand of matrix_multiply or matrix_reflect
} Matrix;

static inline Matrix matrix_at(const double *data, size_t rows, size_t columns) {
    return (Matrix){.data = (double *)data, .rows = rows, .columns = columns};
}

static inline Matrix matrix_adjoint(Matrix a) {
    a.adjoint = true;
    return a;
}

// The doubles in one entry, in one column and in all.
static inline size_t matrix_entry_size(Matrix a) {
    return a.is_complex ? 2 : 1;
}

static inline size_t matrix_column_size(Matrix a) {
    return matrix_entry_size(a) * a.rows;
}

static inline size_t matrix_size(Matrix a) {
    return matrix_column_size(a) * a.columns;
}

static inline double *matrix_entry(Matrix a, size_t row, size_t column) {
    return a.data + matrix_entry_size(a) * row + matrix_column_size(a) * column;
}

Matrix matrix_take(Scratch *scratch, size_t rows, size_t columns);
void matrix_set_identity(Matrix a);
// C = alpha A B + beta C
void matrix_multiply(double alpha, Matrix a, Matrix b, double beta, Matrix c);

// Replaces a tall matrix by R and the Householder reflectors of its QR factorisation, whose
// coefficients take one more entry a column after its end.
void matrix_factor_qr(Matrix a, Scratch scratch);
// B = Q B, for the square Q of matrix_factor_qr or its adjoint.
void matrix_reflect(Matrix q, Matrix b, Scratch scratch);
// Writes one column of that Q.
void matrix_reflected_axis(Matrix q, size_t axis, double *column, Scratch scratch);
// Replaces a tall matrix by the Q whose R has a positive diagonal.
void matrix_orthonormalise(Matrix a, Scratch scratch);

// The rest are for real matrices. Those that return false met a singular or non-finite one.

// Destroys A.
bool matrix_has_positive_determinant(Matrix a, Scratch scratch);
// Replaces A by the lower triangular L with L L' = A.
bool matrix_factor_cholesky(Matrix a);
// B = B L^-T
void matrix_divide_by_transpose(Matrix l, Matrix b);
// Solves R' y = b in place, for the R of matrix_factor_qr.
void matrix_solve_r_transpose(Matrix qr, double *b);
// Replaces a symmetric matrix by its eigenvectors. The values rise.
bool matrix_diagonalise(Matrix a, double *values, Scratch scratch);
// The thin A = U diag(values) V'. The values fall. Destroys A.
bool matrix_factor_svd(Matrix a, Matrix u, double *values, Matrix v_transposed, Scratch scratch);
void matrix_transpose(Matrix a, Matrix transposed);

// Position `index` in the order (0,1), (0,2), (1,2), (0,3), ... of the entries above a diagonal.
void matrix_upper_position(size_t index, size_t *row, size_t *column);
