// A user's program, valid as C11 and as C++: finds the point of the sphere nearest to (1, 2, 2).
#include <rfd.h>
#include <rfd/tools.h>

static int distance(void *state, size_t n, const double *x, size_t m, double *values) {
    const double *goal = (const double *)state;
    (void)m;
    values[0] = 0;
    for (size_t i = 0; i < n; i++) values[0] += (x[i] - goal[i]) * (x[i] - goal[i]);
    return 0;
}

int main(int argc, char **argv) {
    double goal[] = {1, 2, 2};
    rfd_run *run = NULL;
    int rank = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const int failed = rfd_create(MPI_COMM_WORLD, &run) ||
                       rfd_set(run, "variables.manifold", "sphere(3)") ||
                       rfd_set_objective(run, distance, goal) || rfd_solve(run);
    if (!failed && rank == 0) printf("%.9f\n", rfd_get(run, RFD_F));
    rfd_destroy(run);
    MPI_Finalize();
    return failed;
}
