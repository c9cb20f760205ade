#pragma once

// Sets OpenBLAS's thread count and returns the old one. Its sums depend on that count, which by
// default depends on how the launcher binds the rank. Does nothing with another BLAS.
int blas_set_threads(int threads);
