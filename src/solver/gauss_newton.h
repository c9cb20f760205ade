// The Gauss-Newton Hessian 2 J'J of a sum of squares, damped as Levenberg and Marquardt do.
#pragma once

#include "solver/method.h"

typedef struct {
    Solver *solver;
    const double *size;
    double radius;  // how long a step to trust, in typical sizes
    double damping; // of the latest step
    double *hessian, *factor, *work;
} GaussNewton;

// Whether there are residuals, and their Jacobian is small enough to keep.
bool gauss_newton_fits(const Solver *solver);
void gauss_newton_create(GaussNewton *model, Solver *solver, const double *size);

// Builds the Hessian, and the gradient 2 J'r.
void gauss_newton_build(GaussNewton *model, const double *jacobian, double *gradient);
double gauss_newton_curvature(const GaussNewton *model, size_t coordinate);
// Damps and factorises the Hessian of the coordinates where `movable` is 1, so that the step for
// `gradient` stays within the radius. False if that fails.
bool gauss_newton_damp(GaussNewton *model, const double *movable, const double *gradient);
// A Preconditioner, after gauss_newton_damp.
void gauss_newton_solve(void *self, double *v);
// Learns that a step of this length was accepted, at t times the model's step.
void gauss_newton_adapt(GaussNewton *model, double length, double t);

void gauss_newton_transfer(GaussNewton *model, State *state);
