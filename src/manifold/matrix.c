#include "manifold/matrix.h"

#include <assert.h>
#include <cblas.h>
#include <lapacke.h>
#include <limits.h>
#include <math.h>

#include "manifold/vector.h"

// Up to these sizes a call into the libraries costs more than the arithmetic.
enum { SMALL_PRODUCT = 128, FEW_COLUMNS = 8 };

#define COMPLEX(data) ((lapack_complex_double *)(data))

double *scratch_take(Scratch *scratch, size_t count) {
    assert(count <= scratch->left);
    scratch->next += count;
    scratch->left -= count;
    return scratch->next - count;
}

size_t scratch_for_lapack(size_t side) {
    enum { BLOCK = 64 };
    return 2 * (side + BLOCK + 1) * BLOCK;
}

// How many entries like A's the scratch holds.
static int room(Scratch scratch, Matrix a) {
    const size_t entries = scratch.left / matrix_entry_size(a);
    return entries < INT_MAX ? (int)entries : INT_MAX;
}

Matrix matrix_take(Scratch *scratch, size_t rows, size_t columns) {
    return matrix_at(scratch_take(scratch, rows * columns), rows, columns);
}

void matrix_set_identity(Matrix a) {
    vector_fill(matrix_size(a), 0, a.data);
    for (size_t j = 0; j < a.columns && j < a.rows; j++) *matrix_entry(a, j, j) = 1;
}

static void multiply_small(double alpha, Matrix a, Matrix b, double beta, Matrix c, size_t inner) {
    const size_t a_down = a.adjoint ? a.rows : 1, a_across = a.adjoint ? 1 : a.rows;
    const size_t b_down = b.adjoint ? b.rows : 1, b_across = b.adjoint ? 1 : b.rows;
    for (size_t j = 0; j < c.columns; j++)
        for (size_t i = 0; i < c.rows; i++) {
            double sum = 0, *entry = c.data + i + j * c.rows;
            for (size_t k = 0; k < inner; k++)
                sum += a.data[i * a_down + k * a_across] * b.data[k * b_down + j * b_across];
            *entry = alpha * sum + (beta == 0 ? 0 : beta * *entry);
        }
}

void matrix_multiply(double alpha, Matrix a, Matrix b, double beta, Matrix c) {
    const size_t inner = a.adjoint ? a.rows : a.columns;
    const int m = (int)c.rows, n = (int)c.columns;
    const enum CBLAS_TRANSPOSE a_form = a.adjoint ? CblasConjTrans : CblasNoTrans;
    const enum CBLAS_TRANSPOSE b_form = b.adjoint ? CblasConjTrans : CblasNoTrans;
    if (m == 0) return;
    if (c.is_complex)
        cblas_zgemm(CblasColMajor, a_form, b_form, m, n, (int)inner, (double[]){alpha, 0}, a.data,
                    (int)a.rows, b.data, (int)b.rows, (double[]){beta, 0}, c.data, m);
    else if (matrix_size(c) * inner <= SMALL_PRODUCT)
        multiply_small(alpha, a, b, beta, c, inner);
    else if (n == 1 && !b.adjoint)
        cblas_dgemv(CblasColMajor, a_form, (int)a.rows, (int)a.columns, alpha, a.data, (int)a.rows,
                    b.data, 1, beta, c.data, 1);
    else
        cblas_dgemm(CblasColMajor, a_form, b_form, m, n, (int)inner, alpha, a.data, (int)a.rows,
                    b.data, (int)b.rows, beta, c.data, m);
}

static void factor_qr(Matrix a, double *tau, Scratch scratch) {
    const int m = (int)a.rows, n = (int)a.columns;
    if (a.is_complex)
        LAPACKE_zgeqrf_work(LAPACK_COL_MAJOR, m, n, COMPLEX(a.data), m, COMPLEX(tau),
                            COMPLEX(scratch.next), room(scratch, a));
    else
        LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, m, n, a.data, m, tau, scratch.next, room(scratch, a));
}

static void form_q(Matrix a, const double *tau, Scratch scratch) {
    const int m = (int)a.rows, n = (int)a.columns;
    if (a.is_complex)
        LAPACKE_zungqr_work(LAPACK_COL_MAJOR, m, n, n, COMPLEX(a.data), m, COMPLEX(tau),
                            COMPLEX(scratch.next), room(scratch, a));
    else
        LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, m, n, n, a.data, m, tau, scratch.next,
                            room(scratch, a));
}

void matrix_factor_qr(Matrix a, Scratch scratch) {
    factor_qr(a, a.data + matrix_size(a), scratch);
}

void matrix_reflect(Matrix q, Matrix b, Scratch scratch) {
    const int m = (int)b.rows, n = (int)b.columns, k = (int)q.columns;
    const double *tau = q.data + matrix_size(q);
    // The least workspace selects the unblocked code, which is linear in Q's size for one column.
    const int space = n == 1 ? 1 : room(scratch, q);
    if (q.is_complex)
        LAPACKE_zunmqr_work(LAPACK_COL_MAJOR, 'L', q.adjoint ? 'C' : 'N', m, n, k, COMPLEX(q.data),
                            m, COMPLEX(tau), COMPLEX(b.data), m, COMPLEX(scratch.next), space);
    else
        LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', q.adjoint ? 'T' : 'N', m, n, k, q.data, m, tau,
                            b.data, m, scratch.next, space);
}

void matrix_reflected_axis(Matrix q, size_t axis, double *column, Scratch scratch) {
    vector_fill(matrix_column_size(q), 0, column);
    column[axis * matrix_entry_size(q)] = 1;
    matrix_reflect(q, matrix_at(column, q.rows, 1), scratch);
}

// A second pass makes the columns orthogonal to rounding.
static void gram_schmidt_twice(Matrix a) {
    for (size_t j = 0; j < a.columns; j++) {
        double *column = matrix_entry(a, 0, j);
        for (int pass = 0; pass < 2; pass++)
            for (const double *earlier = a.data; earlier < column; earlier += a.rows)
                vector_add(a.rows, column, -vector_dot(a.rows, earlier, column), earlier, column);
        vector_normalise(a.rows, column);
    }
}

static void householder(Matrix a, Scratch scratch) {
    double *tau = scratch_take(&scratch, matrix_entry_size(a) * a.columns);
    double *diagonal = scratch_take(&scratch, a.columns); // real also in a complex R
    factor_qr(a, tau, scratch);
    for (size_t j = 0; j < a.columns; j++) diagonal[j] = *matrix_entry(a, j, j);
    form_q(a, tau, scratch);
    for (size_t j = 0; j < a.columns; j++) {
        double *column = matrix_entry(a, 0, j);
        if (diagonal[j] < 0) vector_scale(matrix_column_size(a), -1, column, column);
    }
}

void matrix_orthonormalise(Matrix a, Scratch scratch) {
    if (a.columns <= FEW_COLUMNS && !a.is_complex)
        gram_schmidt_twice(a);
    else
        householder(a, scratch);
}

bool matrix_has_positive_determinant(Matrix a, Scratch scratch) {
    double *tau = scratch_take(&scratch, a.columns);
    factor_qr(a, tau, scratch);
    bool positive = true;
    for (size_t j = 0; j < a.columns; j++) {
        const bool reflected = tau[j] != 0;
        if (reflected != (*matrix_entry(a, j, j) < 0)) positive = !positive;
    }
    return positive;
}

bool matrix_factor_cholesky(Matrix a) {
    const int m = (int)a.rows;
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', m, a.data, m) != 0) return false;
    for (size_t j = 1; j < a.columns; j++) vector_fill(j, 0, matrix_entry(a, 0, j));
    return vector_is_finite(matrix_size(a), a.data);
}

void matrix_divide_by_transpose(Matrix l, Matrix b) {
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, (int)b.rows,
                (int)b.columns, 1, l.data, (int)l.rows, b.data, (int)b.rows);
}

void matrix_solve_r_transpose(Matrix qr, double *b) {
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasTrans, CblasNonUnit, (int)qr.columns, qr.data,
                (int)qr.rows, b, 1);
}

bool matrix_diagonalise(Matrix a, double *values, Scratch scratch) {
    const int m = (int)a.rows;
    return vector_is_finite(matrix_size(a), a.data) &&
           LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', m, a.data, m, values, scratch.next,
                              room(scratch, a)) == 0;
}

bool matrix_factor_svd(Matrix a, Matrix u, double *values, Matrix v_transposed, Scratch scratch) {
    const int m = (int)a.rows;
    return vector_is_finite(matrix_size(a), a.data) &&
           LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, 'S', 'S', m, (int)a.columns, a.data, m, values,
                               u.data, m, v_transposed.data, (int)v_transposed.rows, scratch.next,
                               room(scratch, a)) == 0;
}

void matrix_transpose(Matrix a, Matrix transposed) {
    for (size_t j = 0; j < a.columns; j++)
        for (size_t i = 0; i < a.rows; i++)
            *matrix_entry(transposed, j, i) = *matrix_entry(a, i, j);
}

void matrix_upper_position(size_t index, size_t *row, size_t *column) {
    *column = (size_t)((1 + sqrt(1 + 8 * (double)index)) / 2);
    *row = index - *column * (*column - 1) / 2;
}
