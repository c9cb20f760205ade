// The quadratic model that gives qn-rfd its direction: L-BFGS on top of a first guess at the
// Hessian, which is Gauss-Newton's if there are residuals and a diagonal otherwise.
#pragma once

#include "solver/diagonal.h"
#include "solver/gauss_newton.h"
#include "solver/secants.h"

typedef struct {
    Solver *solver;
    const double *size;
    bool least_squares;
    GaussNewton gauss_newton;
    Secants secants;
    Diagonal diagonal;
    double *movable, *work;
} Model;

void model_create(Model *model, Solver *solver, const double *size);
void model_forget(Model *model);

// Follows solver_accept of the step t v, which took f down from `previous_f`. `step` is t v within
// the bounds.
void model_move(Model *model, const double *step, double t, const double *gradient,
                double previous_f);
// Learns from a gradient at the iterate, which a Jacobian replaces with a better one.
void model_learn(Model *model, const double *jacobian, double *gradient);
// The model's estimate of the second derivative along a coordinate; 0 if it has none.
double model_curvature(const Model *model, size_t coordinate);

// The step to the model's minimum. False if there is no model yet.
bool model_direction(Model *model, const double *gradient, double *direction);

void model_transfer(Model *model, State *state);
