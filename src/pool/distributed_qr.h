// The pool's ranks as a plain QR factorisation, by ScaLAPACK.
#pragma once

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>

// Whether `ranks` ranks beat LAPACK on one.
bool distributed_qr_pays(size_t rows, size_t columns, int ranks);

// Collective. Replaces rank 0's column-major matrix, rows >= columns, by the Q whose R has a
// positive diagonal; other ranks pass NULL. False on all ranks, with the matrix untouched, on
// failure.
bool distributed_qr(MPI_Comm comm, size_t rows, size_t columns, double *matrix);
