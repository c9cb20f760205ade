// Problems 20 to 35 of Moré, Garbow and Hillstrom, which take any number n of variables.
// Each writes m residuals. Indices count from 0 here and from 1 in the paper.
#pragma once

#include <math.h>

static double power_sum(int n, const double *x, int power) {
    double sum = 0;
    for (int j = 0; j < n; j++) sum += pow(x[j], power);
    return sum;
}

static double weighted_sum(int first, int end, const double *x) {
    double sum = 0;
    for (int j = first; j < end; j++) sum += (j + 1) * x[j];
    return sum;
}

static double zero_outside(int n, const double *x, int j) {
    return j >= 0 && j < n ? x[j] : 0;
}

static double grid_point(int n, int j) {
    return (j + 1.0) / (n + 1);
}

static void watson(int n, const double *x, int m, double *r) {
    for (int i = 0; i < m - 2; i++) {
        double t = (i + 1) / 29.0, value = 0, slope = 0;
        for (int j = n - 1; j >= 0; j--) {
            slope = slope * t + value;
            value = value * t + x[j];
        }
        r[i] = slope - value * value - 1;
    }
    r[m - 2] = x[0];
    r[m - 1] = x[1] - x[0] * x[0] - 1;
}

static void rosenbrock(int n, const double *x, int m, double *r) {
    (void)m;
    for (int i = 0; i < n; i += 2) {
        r[i] = 10 * (x[i + 1] - x[i] * x[i]);
        r[i + 1] = 1 - x[i];
    }
}

static void powell_singular(int n, const double *x, int m, double *r) {
    (void)m;
    for (int i = 0; i < n; i += 4) {
        r[i] = x[i] + 10 * x[i + 1];
        r[i + 1] = sqrt(5) * (x[i + 2] - x[i + 3]);
        r[i + 2] = pow(x[i + 1] - 2 * x[i + 2], 2);
        r[i + 3] = sqrt(10) * pow(x[i] - x[i + 3], 2);
    }
}

static void penalty_1(int n, const double *x, int m, double *r) {
    for (int i = 0; i < n; i++) r[i] = sqrt(1e-5) * (x[i] - 1);
    r[m - 1] = power_sum(n, x, 2) - 0.25;
}

static void penalty_2(int n, const double *x, int m, double *r) {
    r[0] = x[0] - 0.2;
    for (int i = 1; i < n; i++) {
        double y = exp((i + 1) / 10.0) + exp(i / 10.0);
        r[i] = sqrt(1e-5) * (exp(x[i] / 10) + exp(x[i - 1] / 10) - y);
        r[n + i - 1] = sqrt(1e-5) * (exp(x[i] / 10) - exp(-0.1));
    }
    r[m - 1] = -1;
    for (int j = 0; j < n; j++) r[m - 1] += (n - j) * x[j] * x[j];
}

static void variably_dimensioned(int n, const double *x, int m, double *r) {
    for (int i = 0; i < n; i++) r[i] = x[i] - 1;
    r[m - 2] = weighted_sum(0, n, r);
    r[m - 1] = r[m - 2] * r[m - 2];
}

static void trigonometric(int n, const double *x, int m, double *r) {
    double cosines = 0;
    for (int j = 0; j < n; j++) cosines += cos(x[j]);
    for (int i = 0; i < m; i++) r[i] = n - cosines + (i + 1) * (1 - cos(x[i])) - sin(x[i]);
}

static void brown_almost_linear(int n, const double *x, int m, double *r) {
    double sum = power_sum(n, x, 1), product = 1;
    for (int j = 0; j < n; j++) product *= x[j];
    for (int i = 0; i < m - 1; i++) r[i] = x[i] + sum - (n + 1);
    r[m - 1] = product - 1;
}

static void boundary_value(int n, const double *x, int m, double *r) {
    double h = grid_point(n, 0);
    for (int i = 0; i < m; i++)
        r[i] = 2 * x[i] - zero_outside(n, x, i - 1) - zero_outside(n, x, i + 1) +
               h * h * pow(x[i] + grid_point(n, i) + 1, 3) / 2;
}

static void integral_equation(int n, const double *x, int m, double *r) {
    for (int i = 0; i < m; i++) {
        double t = grid_point(n, i), integral = 0;
        for (int j = 0; j < n; j++) {
            double s = grid_point(n, j);
            integral += fmin(s, t) * (1 - fmax(s, t)) * pow(x[j] + s + 1, 3) / (n + 1);
        }
        r[i] = x[i] + integral / 2;
    }
}

static void broyden_tridiagonal(int n, const double *x, int m, double *r) {
    for (int i = 0; i < m; i++)
        r[i] =
            (3 - 2 * x[i]) * x[i] - zero_outside(n, x, i - 1) - 2 * zero_outside(n, x, i + 1) + 1;
}

static void broyden_banded(int n, const double *x, int m, double *r) {
    for (int i = 0; i < m; i++) {
        r[i] = x[i] * (2 + 5 * x[i] * x[i]) + 1;
        for (int j = i - 5; j <= i + 1; j++)
            if (j != i) r[i] -= zero_outside(n, x, j) * (1 + zero_outside(n, x, j));
    }
}

static void linear_full_rank(int n, const double *x, int m, double *r) {
    double sum = power_sum(n, x, 1);
    for (int i = 0; i < m; i++) r[i] = zero_outside(n, x, i) - 2 * sum / m - 1;
}

static void linear_rank_1(int n, const double *x, int m, double *r) {
    double sum = weighted_sum(0, n, x);
    for (int i = 0; i < m; i++) r[i] = (i + 1) * sum - 1;
}

static void linear_zero_edges(int n, const double *x, int m, double *r) {
    double sum = weighted_sum(1, n - 1, x);
    for (int i = 0; i < m - 1; i++) r[i] = i * sum - 1;
    r[m - 1] = -1;
}

static void chebyquad(int n, const double *x, int m, double *r) {
    for (int i = 0; i < m; i++) r[i] = i % 2 ? 1.0 / (i * (i + 2)) : 0;
    for (int j = 0; j < n; j++) {
        double t = 2 * x[j] - 1, previous = 1, current = t;
        for (int i = 0; i < m; i++) {
            r[i] += current / n;
            double next = 2 * t * current - previous;
            previous = current;
            current = next;
        }
    }
}

// Entry j of the standard starts that are not a repeated pattern.

static double rising_start(int n, int j) {
    (void)n;
    return j + 1;
}

static double falling_start(int n, int j) {
    return 1 - (j + 1.0) / n;
}

static double parabola_start(int n, int j) {
    return grid_point(n, j) * (grid_point(n, j) - 1);
}
