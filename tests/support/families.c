// Random problems, unlike the paper's, whose least value is known by construction.
#include <math.h>
#include <stdio.h>

#include "manifold/vector.h"
#include "solver/scalar.h"
#include "support/instances.h"

enum { MOST_ENTRIES = 5000, REFLECTIONS = 6, COLUMNS = 3 };

typedef struct {
    size_t size;
    double normals[REFLECTIONS][MOST_ENTRIES]; // of unit length in `size` entries
    double answer[MOST_ENTRIES], uniform[MOST_ENTRIES];
    double lower[MOST_ENTRIES], upper[MOST_ENTRIES], start[MOST_ENTRIES];
} Data;

// z = Q (x - centre), for a fixed orthogonal Q that mixes all entries.
static void rotate(const Data *data, const double *x, const double *centre, double *z) {
    const size_t n = data->size;
    for (size_t i = 0; i < n; i++) z[i] = x[i] - (centre ? centre[i] : 0);
    for (size_t k = 0; k < REFLECTIONS; k++) {
        vector_add(n, z, -2 * vector_dot(n, z, data->normals[k]), data->normals[k], z);
        for (size_t i = 0, stride = 1U << k; i < n; i++) {
            const size_t j = i ^ stride;
            if (j < i || j >= n) continue;
            const double sum = (z[i] + z[j]) * M_SQRT1_2;
            z[j] = (z[i] - z[j]) * M_SQRT1_2;
            z[i] = sum;
        }
    }
}

static double spread(size_t i, size_t n, double most) {
    return pow(most, (double)i / (double)(n - 1));
}

// x'Ax, where A has the eigenvalues 0, 1, 2, ...
static double rayleigh_quotient(const Data *data, const double *x) {
    double z[MOST_ENTRIES], sum = 0;
    rotate(data, x, NULL, z);
    for (size_t i = 0; i < data->size; i++) sum += (double)i * z[i] * z[i];
    return sum;
}

static void eigenvector(const void *data, size_t n, const double *x, double *f) {
    *f = 1 + rayleigh_quotient(data, x) / (double)n;
}

// Brockett's function is least at the first eigenvectors, in order.
static void eigenbasis(const void *data, size_t n, const double *x, double *f) {
    *f = -3;
    for (size_t j = 0; j < COLUMNS; j++)
        *f += (double)(COLUMNS - j) * rayleigh_quotient(data, x + j * n / COLUMNS);
}

static void quadratic(const void *data, size_t n, const double *x, double *f) {
    double z[MOST_ENTRIES];
    rotate(data, x, ((const Data *)data)->answer, z);
    *f = 1;
    for (size_t i = 0; i < n; i++) *f += spread(i, n, 300) * z[i] * z[i];
}

// Grows linearly far away, as robust losses do.
static void robust(const void *data, size_t n, const double *x, double *f) {
    double z[MOST_ENTRIES];
    rotate(data, x, ((const Data *)data)->answer, z);
    *f = 1;
    for (size_t i = 0; i < n; i++) *f += sqrt(1 + spread(i, n, 100) * z[i] * z[i]) - 1;
}

// Well conditioned, but for units that the start does not reveal.
static void misscaled(const void *state, size_t n, const double *x, double *f) {
    const Data *data = state;
    double u[MOST_ENTRIES], z[MOST_ENTRIES];
    for (size_t i = 0; i < n; i++) u[i] = (x[i] - data->answer[i]) * pow(100, -data->uniform[i]);
    rotate(data, u, NULL, z);
    *f = 1;
    for (size_t i = 0; i < n; i++) *f += spread(i, n, 10) * (expm1(z[i]) - z[i]);
}

// A third of the answer's entries lie on their lower bound, where the linear term holds them.
static void bounded(const void *state, size_t n, const double *x, double *f) {
    const Data *data = state;
    quadratic(data, n, x, f);
    for (size_t i = 0; i < n; i += 3) *f += 30 * data->uniform[i] * (x[i] - data->answer[i]);
}

static void chain(const void *state, size_t n, const double *x, double *f) {
    const Data *data = state;
    *f = 1;
    for (size_t i = 0; i < n; i++) {
        const double u = x[i] - data->answer[i], v = i > 0 ? x[i - 1] - data->answer[i - 1] : 0;
        *f += 10 * square(u - sin(v)) + square(u) / 4;
    }
}

// Unit vectors along a rod, each tied to its neighbour and weakly to its own answer.
static void spins(const void *state, size_t n, const double *x, double *f) {
    const Data *data = state;
    *f = 1;
    for (size_t i = 0; i < n; i++) {
        const double *answer = data->answer + i % 3;
        const double u = x[i] - *answer / vector_norm(3, data->answer);
        *f += data->uniform[i / 3] * u * u + (i >= 3 ? 4 * square(x[i] - x[i - 3]) : 0);
    }
}

static double low_rank_entry(const Data *data, size_t i, size_t j) {
    const double *a = data->answer, *b = data->answer + 2 * data->size;
    return a[2 * i] * b[2 * j] + a[2 * i + 1] * b[2 * j + 1];
}

static void weighted_low_rank(const void *state, size_t n, const double *x, double *f) {
    const Data *data = state;
    *f = 1;
    for (size_t k = 0; k < n; k++)
        *f += (0.05 + square(data->uniform[k])) *
              square(x[k] - low_rank_entry(data, k % data->size, k / data->size));
}

static void covariance(const void *state, size_t n, const double *x, double *f) {
    const Data *data = state;
    *f = 1;
    for (size_t k = 0; k < n; k++) {
        const size_t i = k % data->size, j = k / data->size;
        *f += square(x[k] - (i == j) - data->answer[i] * data->answer[j] / 2);
    }
}

static const struct {
    const char *name, *manifold;
    TaskFunction *function;
    bool matrix; // its side is the root of the size
} FAMILIES[FAMILY_COUNT] = {
    {"eigenvector", "sphere(%zu)", eigenvector, false},
    {"eigenbasis", "stiefel(%zu,3)", eigenbasis, false},
    {"quadratic", "euclidean(%zu)", quadratic, false},
    {"robust", "euclidean(%zu)", robust, false},
    {"misscaled", "euclidean(%zu)", misscaled, false},
    {"bounded", "euclidean(%zu)", bounded, false},
    {"chain", "euclidean(%zu)", chain, false},
    {"spins", "sphere(3)^%zu", spins, false},
    {"low-rank", "fixed-rank(%zu,%zu,2)", weighted_low_rank, true},
    {"covariance", "spd(%zu)", covariance, true},
};

const char *family_name(size_t family) {
    return FAMILIES[family].name;
}

static Data *draw_data(Arena *arena, size_t size, uint64_t seed) {
    Data *data = ARENA_NEW(arena, Data, 1);
    Random random = random_stream(seed, size);
    data->size = size;
    for (size_t k = 0; k < REFLECTIONS; k++) {
        vector_draw(size, &random, data->normals[k]);
        vector_normalise(size, data->normals[k]);
    }
    for (size_t i = 0; i < MOST_ENTRIES; i++) {
        data->answer[i] = random_normal(&random);
        data->uniform[i] = random_uniform(&random);
        data->lower[i] = data->answer[i] - (i % 3 ? 2 * random_uniform(&random) : 0);
        data->upper[i] = data->answer[i] + 3 * random_uniform(&random);
        data->start[i] = (data->lower[i] + data->upper[i]) / 2;
    }
    return data;
}

void instance_draw(Instance *instance, size_t family, size_t size, uint64_t seed) {
    *instance = (Instance){.f_best = 1};
    snprintf(instance->name, sizeof instance->name, "%s-%zu", FAMILIES[family].name, size);
    if (FAMILIES[family].matrix) size = (size_t)sqrt(2 * (double)size) + 1;
    const Data *data = draw_data(&instance->arena, size, seed * FAMILY_COUNT + family);
    const char *manifold = arena_format(&instance->arena, FAMILIES[family].manifold, size, size);
    instance->task = (Task){manifold, FAMILIES[family].function, data, .seed = seed};
    if (FAMILIES[family].function != bounded) return;
    instance->task.lower = data->lower;
    instance->task.upper = data->upper;
    instance->task.start = data->start;
}
