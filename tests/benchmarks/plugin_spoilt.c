// The paper's three problems with spoilt values, as a simulator would give them.
// objective.arguments is a flaw (digits, float32 or random) and an instance: "digits svd-5-5-2".
// It reads the matrix, row by row, from ./data.f64, and logs each true f to ./true.f64.
#include <math.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DATA = 4096 };

typedef struct {
    char family[16], flaw[16];
    size_t m1, m2, m3;
    double data[MOST_DATA];
    unsigned short seed[3];
    FILE *log;
} Problem;

static double singular_vectors(const Problem *p, const double *x) {
    const double *y = x + p->m1 * p->m3;
    double trace = 0;
    for (size_t k = 0; k < p->m3; k++)
        for (size_t i = 0; i < p->m1; i++)
            for (size_t j = 0; j < p->m2; j++)
                trace += x[k * p->m1 + i] * p->data[i * p->m2 + j] * y[k * p->m2 + j];
    return -trace;
}

static double dictionary(const Problem *p, const double *x) {
    const double *c = x + p->m1 * p->m3;
    double sum = 0;
    for (size_t i = 0; i < p->m1; i++)
        for (size_t j = 0; j < p->m2; j++) {
            double misfit = p->data[i * p->m2 + j];
            for (size_t k = 0; k < p->m3; k++) misfit -= x[k * p->m1 + i] * c[j * p->m3 + k];
            sum += misfit * misfit;
        }
    for (size_t i = 0; i < p->m3 * p->m2; i++) sum += 0.01 * sqrt(c[i] * c[i] + 1e-6);
    return sum;
}

// |A - H B|^2
static double pair_misfit(size_t m, const double *a, const double *h, const double *b) {
    double sum = 0;
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < m; j++) {
            double misfit = a[j * m + i];
            for (size_t k = 0; k < m; k++) misfit -= h[i * m + k] * b[j * m + k];
            sum += misfit * misfit;
        }
    return sum;
}

static double synchronization(const Problem *p, const double *x) {
    const size_t size = p->m1 * p->m1;
    const double *h = p->data;
    double sum = 0;
    for (size_t i = 1; i < p->m2; i++)
        for (size_t j = 0; j < i; j++, h += size)
            sum += pair_misfit(p->m1, x + i * size, h, x + j * size);
    return sum;
}

static double true_value(const Problem *p, const double *x) {
    if (strcmp(p->family, "svd") == 0) return singular_vectors(p, x);
    return strcmp(p->family, "sync") == 0 ? synchronization(p, x) : dictionary(p, x);
}

static double normal(Problem *p) {
    double radius = sqrt(-2 * log(1 - erand48(p->seed)));
    return radius * cos(2 * M_PI * erand48(p->seed));
}

static double spoil(Problem *p, double f) {
    if (strcmp(p->flaw, "float32") == 0) return (float)f;
    if (strcmp(p->flaw, "random") == 0) return f * (1 + 1e-6 * normal(p));
    char printed[32];
    snprintf(printed, sizeof printed, "%g", f);
    return strtod(printed, NULL);
}

static bool read_arguments(Problem *p, const char *arguments) {
    char sizes[32], *next = sizes;
    if (sscanf(arguments, "%15s %15[a-z]%31s", p->flaw, p->family, sizes) != 3) return false;
    size_t *m[] = {&p->m1, &p->m2, &p->m3};
    for (size_t i = 0; i < 3 && *next == '-'; i++) *m[i] = strtoul(next + 1, &next, 10);
    for (size_t i = 0; i < 3; i++) p->seed[i] = (unsigned short)(*m[i] * 40503); // spreads the bits
    return *next == '\0';
}

static bool read_data(Problem *p) {
    FILE *file = fopen("data.f64", "rb");
    if (!file) return false;
    size_t count = fread(p->data, sizeof *p->data, MOST_DATA, file);
    fclose(file);
    return count > 0 && count < MOST_DATA;
}

int rfd_open(void **state, MPI_Comm comm, const char *arguments) {
    (void)comm;
    Problem *p = calloc(1, sizeof *p);
    if (!p) return -1;
    if (read_arguments(p, arguments) && read_data(p)) p->log = fopen("true.f64", "wb");
    if (!p->log) {
        free(p);
        return -1;
    }
    *state = p;
    return 0;
}

int rfd_evaluate(void *state, size_t n, const double *x, size_t m, double *values) {
    (void)n, (void)m;
    Problem *p = state;
    double f = true_value(p, x);
    *values = spoil(p, f);
    return fwrite(&f, sizeof f, 1, p->log) == 1 ? 0 : -1;
}

void rfd_close(void *state) {
    Problem *p = state;
    fclose(p->log);
    free(p);
}
