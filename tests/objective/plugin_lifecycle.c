// Multiplies x1 by the number in its arguments, and leaves a file when closed.
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

int rfd_open(void **state, MPI_Comm comm, const char *arguments) {
    static double factor;
    factor = strtod(arguments, NULL);
    *state = &factor;
    return comm == MPI_COMM_SELF && factor != 0 ? 0 : 7;
}

int rfd_evaluate(void *state, size_t n, const double *x, size_t m, double *values) {
    values[0] = *(double *)state * x[0];
    return n == 3 && m == 1 ? 0 : -1;
}

void rfd_close(void *state) {
    FILE *file = state ? fopen("closed", "w") : NULL;
    if (file) fclose(file);
}
