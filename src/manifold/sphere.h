// The basis at a unit vector x of n entries: the last n - 1 columns of the Householder reflector
// that takes x to the first axis.
#pragma once

#include "manifold/geometry.h"

Shape sphere_shape(size_t n);
void sphere_to_ambient(size_t n, const double *x, const double *v, double *ambient);
void sphere_to_coordinates(size_t n, const double *x, const double *ambient, double *v);
