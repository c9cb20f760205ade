// Vector arithmetic that, unlike BLAS, rounds alike wherever its arguments lie in memory.
#pragma once

#include <stdbool.h>

#include "base/random.h"

double vector_dot(size_t n, const double *a, const double *b);
// Safe from overflow and underflow.
double vector_norm(size_t n, const double *a);
double vector_distance(size_t n, const double *a, const double *b);
bool vector_is_finite(size_t n, const double *a);

void vector_copy(size_t n, const double *a, double *y);
void vector_fill(size_t n, double value, double *y);
void vector_draw(size_t n, Random *random, double *y);
// y = factor a
void vector_scale(size_t n, double factor, const double *a, double *y);
// y = a + factor b
void vector_add(size_t n, const double *a, double factor, const double *b, double *y);
void vector_normalise(size_t n, double *y);
