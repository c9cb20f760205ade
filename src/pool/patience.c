#include "pool/patience.h"

#include <math.h>

#include "base/clock.h"

static const double SPIN = 50e-6; // about what the shortest sleep takes
static const double LONGEST_PAUSE = 20e-3;

void patience_pause(double since, double share) {
    const double waited = clock_now() - since;
    if (waited > SPIN) clock_sleep(fmin(share * waited, LONGEST_PAUSE));
}

void patience_wait(MPI_Request *request) {
    const double since = clock_now();
    int done = 0;
    for (MPI_Test(request, &done, MPI_STATUS_IGNORE); !done;
         MPI_Test(request, &done, MPI_STATUS_IGNORE))
        patience_pause(since, 1.0 / 32);
}

void patience_barrier(MPI_Comm comm) {
    MPI_Request request;
    MPI_Ibarrier(comm, &request);
    patience_wait(&request);
}
