// Problems 1 to 19 of Moré, Garbow and Hillstrom, whose number of variables is fixed.
// Each writes m residuals; `i` counts from 1, as in the paper.
#pragma once

#include <math.h>

static double square(double a) {
    return a * a;
}

static void freudenstein_roth(const double *x, double *r) {
    r[0] = -13 + x[0] + ((5 - x[1]) * x[1] - 2) * x[1];
    r[1] = -29 + x[0] + ((x[1] + 1) * x[1] - 14) * x[1];
}

static void powell_badly_scaled(const double *x, double *r) {
    r[0] = 1e4 * x[0] * x[1] - 1;
    r[1] = exp(-x[0]) + exp(-x[1]) - 1.0001;
}

static void brown_badly_scaled(const double *x, double *r) {
    r[0] = x[0] - 1e6;
    r[1] = x[1] - 2e-6;
    r[2] = x[0] * x[1] - 2;
}

static void beale(const double *x, double *r) {
    static const double y[] = {1.5, 2.25, 2.625};
    for (int i = 1; i <= 3; i++) r[i - 1] = y[i - 1] - x[0] * (1 - pow(x[1], i));
}

static void jennrich_sampson(const double *x, double *r) {
    for (int i = 1; i <= 10; i++) r[i - 1] = 2 + 2 * i - exp(i * x[0]) - exp(i * x[1]);
}

static void helical_valley(const double *x, double *r) {
    double theta = atan(x[1] / x[0]) / (2 * M_PI) + (x[0] < 0 ? 0.5 : 0);
    r[0] = 10 * (x[2] - 10 * theta);
    r[1] = 10 * (hypot(x[0], x[1]) - 1);
    r[2] = x[2];
}

static void bard(const double *x, double *r) {
    static const double y[] = {0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39,
                               0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39};
    for (int i = 1; i <= 15; i++)
        r[i - 1] = y[i - 1] - x[0] - i / ((16 - i) * x[1] + fmin(i, 16 - i) * x[2]);
}

static void gaussian(const double *x, double *r) {
    static const double y[] = {0.0009, 0.0044, 0.0175, 0.0540, 0.1295, 0.2420, 0.3521, 0.3989,
                               0.3521, 0.2420, 0.1295, 0.0540, 0.0175, 0.0044, 0.0009};
    for (int i = 1; i <= 15; i++)
        r[i - 1] = x[0] * exp(-x[1] * square((8 - i) / 2.0 - x[2]) / 2) - y[i - 1];
}

static void meyer(const double *x, double *r) {
    static const double y[] = {34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744,
                               8261,  7030,  6005,  5147,  4427,  3820,  3307,  2872};
    for (int i = 1; i <= 16; i++) r[i - 1] = x[0] * exp(x[1] / (45 + 5 * i + x[2])) - y[i - 1];
}

static void gulf(const double *x, double *r) {
    for (int i = 1; i <= 99; i++) {
        double t = i / 100.0, y = 25 + pow(-50 * log(t), 2.0 / 3);
        r[i - 1] = exp(-pow(fabs(y - x[1]), x[2]) / x[0]) - t;
    }
}

static void box(const double *x, double *r) {
    for (int i = 1; i <= 10; i++) {
        double t = i / 10.0;
        r[i - 1] = exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (exp(-t) - exp(-10 * t));
    }
}

static void wood(const double *x, double *r) {
    r[0] = 10 * (x[1] - square(x[0]));
    r[1] = 1 - x[0];
    r[2] = sqrt(90) * (x[3] - square(x[2]));
    r[3] = 1 - x[2];
    r[4] = sqrt(10) * (x[1] + x[3] - 2);
    r[5] = (x[1] - x[3]) / sqrt(10);
}

static void kowalik_osborne(const double *x, double *r) {
    static const double y[] = {0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627,
                               0.0456, 0.0342, 0.0323, 0.0235, 0.0246};
    static const double u[] = {4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625};
    for (int k = 0; k < 11; k++)
        r[k] = y[k] - x[0] * u[k] * (u[k] + x[1]) / (u[k] * (u[k] + x[2]) + x[3]);
}

static void brown_dennis(const double *x, double *r) {
    for (int i = 1; i <= 20; i++) {
        double t = i / 5.0;
        r[i - 1] = square(x[0] + t * x[1] - exp(t)) + square(x[2] + x[3] * sin(t) - cos(t));
    }
}

static void osborne_1(const double *x, double *r) {
    static const double y[] = {0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.850, 0.818,
                               0.784, 0.751, 0.718, 0.685, 0.658, 0.628, 0.603, 0.580, 0.558,
                               0.538, 0.522, 0.506, 0.490, 0.478, 0.467, 0.457, 0.448, 0.438,
                               0.431, 0.424, 0.420, 0.414, 0.411, 0.406};
    for (int k = 0; k < 33; k++)
        r[k] = y[k] - x[0] - x[1] * exp(-10 * k * x[3]) - x[2] * exp(-10 * k * x[4]);
}

static void biggs(const double *x, double *r) {
    for (int i = 1; i <= 13; i++) {
        double t = i / 10.0, y = exp(-t) - 5 * exp(-10 * t) + 3 * exp(-4 * t);
        r[i - 1] = x[2] * exp(-t * x[0]) - x[3] * exp(-t * x[1]) + x[5] * exp(-t * x[4]) - y;
    }
}

static void osborne_2(const double *x, double *r) {
    static const double y[] = {
        1.366, 1.191, 1.112, 1.013, 0.991, 0.885, 0.831, 0.847, 0.786, 0.725, 0.746, 0.679, 0.608,
        0.655, 0.616, 0.606, 0.602, 0.626, 0.651, 0.724, 0.649, 0.649, 0.694, 0.644, 0.624, 0.661,
        0.612, 0.558, 0.533, 0.495, 0.500, 0.423, 0.395, 0.375, 0.372, 0.391, 0.396, 0.405, 0.428,
        0.429, 0.523, 0.562, 0.607, 0.653, 0.672, 0.708, 0.633, 0.668, 0.645, 0.632, 0.591, 0.559,
        0.597, 0.625, 0.739, 0.710, 0.729, 0.720, 0.636, 0.581, 0.428, 0.292, 0.162, 0.098, 0.054};
    for (int k = 0; k < 65; k++) {
        double t = k / 10.0;
        r[k] = y[k] - x[0] * exp(-t * x[4]);
        for (int peak = 1; peak <= 3; peak++)
            r[k] -= x[peak] * exp(-square(t - x[7 + peak]) * x[4 + peak]);
    }
}
