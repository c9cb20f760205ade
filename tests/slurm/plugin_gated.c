// A Rayleigh quotient that a test steers through files in the folder objective.arguments:
//   fail  stops the run
//   hold  makes each rank wait at its tenth call, and say so with a file held-PID
#include <fcntl.h>
#include <mpi.h>
#include <stdio.h>
#include <unistd.h>

static int folder;

static int exists(const char *name) {
    return faccessat(folder, name, F_OK, 0) == 0;
}

static void leave_mark(const char *prefix, int number) {
    char name[64];
    snprintf(name, sizeof name, "%s-%d", prefix, number);
    close(openat(folder, name, O_CREAT | O_WRONLY, 0644));
}

int rfd_open(void **state, MPI_Comm comm, const char *arguments) {
    (void)state;
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    folder = open(arguments, O_DIRECTORY);
    leave_mark("group-of", ranks);
    return folder < 0;
}

int rfd_evaluate(void *state, size_t n, const double *x, size_t m, double *values) {
    (void)state, (void)m;
    static int calls;
    if (++calls == 10 && exists("hold")) {
        leave_mark("held", getpid());
        while (exists("hold")) usleep(20000);
    }
    values[0] = 0;
    for (size_t i = 0; i < n; i++) values[0] += (double)(i * i + 1) * x[i] * x[i];
    return exists("fail") ? -1 : 0;
}
