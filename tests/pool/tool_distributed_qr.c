// Usage: tool_distributed_qr ROWS COLUMNS [ROWS COLUMNS]...
// For a random matrix of each size, prints the largest difference from LAPACK's Q, or "refused".
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/random.h"
#include "pool/distributed_qr.h"

static void serial_qr(int rows, int columns, double *a, double *tau, double *signs) {
    LAPACKE_dgeqrf(LAPACK_COL_MAJOR, rows, columns, a, rows, tau);
    for (ptrdiff_t j = 0; j < columns; j++) signs[j] = copysign(1, a[j * rows + j]);
    LAPACKE_dorgqr(LAPACK_COL_MAJOR, rows, columns, columns, a, rows, tau);
    for (ptrdiff_t j = 0; j < columns; j++) cblas_dscal(rows, signs[j], a + j * rows, 1);
}

static double largest_difference(size_t size, const double *a, const double *b) {
    double largest = 0;
    for (size_t i = 0; i < size && !isnan(largest); i++)
        if (!(fabs(a[i] - b[i]) <= largest)) largest = fabs(a[i] - b[i]);
    return largest;
}

static void compare(size_t rows, size_t columns) {
    const size_t size = rows * columns;
    Arena arena = {0};
    double *serial = ARENA_NEW(&arena, double, size), *shared = ARENA_NEW(&arena, double, size);
    double *scratch = ARENA_NEW(&arena, double, 2 * columns);
    if (arena.failed) MPI_Abort(MPI_COMM_WORLD, 1);
    Random random = random_stream(rows, columns);
    for (size_t i = 0; i < size; i++) serial[i] = shared[i] = random_normal(&random);

    if (rows >= columns) serial_qr((int)rows, (int)columns, serial, scratch, scratch + columns);
    if (distributed_qr(MPI_COMM_WORLD, rows, columns, shared))
        printf("%g\n", largest_difference(size, serial, shared));
    else
        puts("refused");
    arena_free(&arena);
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    LAPACKE_set_nancheck(0);
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (int i = 1; i + 1 < argc; i += 2) {
        const size_t rows = strtoul(argv[i], NULL, 10), columns = strtoul(argv[i + 1], NULL, 10);
        if (rank == 0)
            compare(rows, columns);
        else
            distributed_qr(MPI_COMM_WORLD, rows, columns, NULL);
    }
    return MPI_Finalize();
}
