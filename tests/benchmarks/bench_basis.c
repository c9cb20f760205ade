// bench_basis N lapack|gram-schmidt|scalapack ROUNDS
// Prints, as JSON, the least seconds for the stored basis of a user's sphere in R^N: in all, and in
// its orthonormalisation. Ranks beyond the first only lend themselves to ScaLAPACK.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "manifold/product.h"
#include "pool/distributed_qr.h"

typedef struct {
    const char *method;
    Scratch scratch;
    double seconds;
} Timer;

static double plain_dot(size_t n, const double *a, const double *b) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

// The textbook's modified form, in plain loops.
static void gram_schmidt(Matrix a) {
    for (size_t j = 0; j < a.columns; j++) {
        double *column = matrix_entry(a, 0, j);
        for (const double *earlier = a.data; earlier < column; earlier += a.rows)
            vector_add(a.rows, column, -plain_dot(a.rows, earlier, column), earlier, column);
        vector_normalise(a.rows, column);
    }
}

static bool orthonormalise(void *state, size_t rows, size_t columns, double *matrix) {
    Timer *timer = state;
    const double start = clock_now();
    if (strcmp(timer->method, "scalapack") == 0) {
        MPI_Bcast(&(int){1}, 1, MPI_INT, 0, MPI_COMM_WORLD);
        if (!distributed_qr(MPI_COMM_WORLD, rows, columns, matrix)) MPI_Abort(MPI_COMM_WORLD, 1);
    } else if (strcmp(timer->method, "lapack") == 0) {
        matrix_orthonormalise(matrix_at(matrix, rows, columns), timer->scratch);
    } else {
        gram_schmidt(matrix_at(matrix, rows, columns));
    }
    timer->seconds = fmin(timer->seconds, clock_now() - start);
    return true;
}

static void lend(size_t n) {
    int wanted;
    while (MPI_Bcast(&wanted, 1, MPI_INT, 0, MPI_COMM_WORLD) == MPI_SUCCESS && wanted)
        distributed_qr(MPI_COMM_WORLD, n, n - 1, NULL);
}

static void require(rfd_code code, const Error *error) {
    if (code == RFD_OK) return;
    fprintf(stderr, "%s\n", error->message);
    MPI_Abort(MPI_COMM_WORLD, 1);
}

static void measure(size_t n, const char *method, long rounds) {
    Arena arena = {0};
    const size_t room = scratch_for_lapack(n);
    Timer timer = {method, {ARENA_NEW(&arena, double, room), room}, INFINITY};
    const ManifoldSetup setup = {.plugin = TEST_PLUGINS "/plugin_manifolds.so",
                                 .orthonormaliser = {orthonormalise, &timer}};
    Manifold *manifold;
    Error error;
    require(manifold_create(arena_format(&arena, "unit-ball(%zu)", n), &setup, &manifold, &error),
            &error);
    Frame *frame = frame_create(manifold);
    Random random = random_stream(0, 0);
    double *x = ARENA_NEW(&arena, double, n), best = INFINITY;
    require(manifold_random_point(manifold, &random, x, &error), &error);
    for (long round = 0; round < rounds; round++) {
        const double start = clock_now();
        require(frame_move(frame, x, &error), &error);
        best = fmin(best, clock_now() - start);
    }
    MPI_Bcast(&(int){0}, 1, MPI_INT, 0, MPI_COMM_WORLD);
    printf("{\"basis\": %g, \"qr\": %g}\n", best, timer.seconds);
    frame_destroy(frame);
    manifold_destroy(manifold);
    arena_free(&arena);
}

int main(int argc, char **argv) {
    if (argc != 4) return 2;
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const size_t n = strtoul(argv[1], NULL, 10);
    if (rank == 0)
        measure(n, argv[2], strtol(argv[3], NULL, 10));
    else
        lend(n);
    MPI_Finalize();
    return 0;
}
