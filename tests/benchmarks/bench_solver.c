// Counts the default method's evaluations and rounds, in process. Prints Markdown tables.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/instances.h"

enum { PAPER_SET = 45, SEEDS = 5 };
enum { F_BEST = 3, LBFGSB_ROUGH = 5, LBFGSB_FINE = 9, COLUMNS = 12 };

typedef struct {
    char name[64];
    double columns[COLUMNS]; // 0 where a peer has no count
} Row;

typedef struct {
    double logarithms;
    size_t count;
} Mean;

// Leaves out a ratio with an unsolved side.
static void mean_add(Mean *mean, double count, double reference) {
    if (count == 0 || reference == 0) return;
    mean->logarithms += log(count / reference);
    mean->count++;
}

static double mean_value(Mean mean) {
    return exp(mean.logarithms / (double)mean.count);
}

static bool read_rows(Row *rows) {
    FILE *file = fopen(TEST_DATA "/paper-set/peers.csv", "r");
    if (!file) return false;
    char line[1024];
    bool whole = fgets(line, sizeof line, file);
    for (Row *row = rows; whole && row < rows + PAPER_SET; row++) {
        char *rest = fgets(line, sizeof line, file);
        if (!(whole = rest != NULL)) break;
        snprintf(row->name, sizeof row->name, "%s", strsep(&rest, ","));
        for (size_t i = 1; i < COLUMNS && rest; i++)
            row->columns[i] = strtod(strsep(&rest, ","), NULL);
    }
    fclose(file);
    return whole;
}

// The evaluations until f is within eta of the way from f0 to f_best; 0 if it never is.
static double cost(Task task, double f_best, double eta) {
    Task start = task;
    start.budget = 1;
    start.flaws = (Flaws){0};
    task.has_target = true;
    task.target = f_best + eta * (drive(&start).f0 - f_best);
    task.settings = eta < 1e-3 ? "solver.epsilon=1e-9" : "";
    const Record record = drive(&task);
    return record.status.stop == RFD_TARGET ? (double)record.evaluations : 0;
}

static void measure_set(const Row *rows, double eta, Flaws flaws, double *counts) {
    for (size_t i = 0; i < PAPER_SET; i++) {
        Instance instance;
        instance_read(&instance, TEST_DATA "/paper-set", rows[i].name);
        instance.task.flaws = flaws;
        instance.task.seed = i;
        counts[i] = cost(instance.task, rows[i].columns[F_BEST], eta);
        instance_free(&instance);
    }
}

static void print_set(const char *title, const double *counts, const double *reference,
                      const char *target) {
    Mean mean = {0};
    size_t solved = 0;
    for (size_t i = 0; i < PAPER_SET; i++) {
        solved += counts[i] > 0;
        mean_add(&mean, counts[i], reference[i]);
    }
    printf("| %s | %zu | %.2f | %s |\n", title, solved, mean_value(mean), target);
}

static void paper_set(const Row *rows) {
    static const struct {
        const char *title, *target;
        Flaws flaws;
    } VARIANTS[] = {
        {"six digits", "44; 1.25 of clean", {.digits = 6}},
        {"float32", "44; 1.25 of clean", {.single = true}},
        {"relative noise of 1e-6", "44; 1.25 of clean", {.relative = 1e-6}},
        {"10% of evaluations fail", "1.5 of clean", {.failures = 0.1}},
    };
    double clean[PAPER_SET], counts[PAPER_SET], peer[PAPER_SET];
    puts("| the paper's 45 instances | solved | evaluations | target |\n|---|---|---|---|");
    measure_set(rows, 1e-7, (Flaws){0}, counts);
    for (size_t i = 0; i < PAPER_SET; i++) peer[i] = rows[i].columns[LBFGSB_FINE];
    print_set("η = 1e-7", counts, peer, "40; 0.60 of L-BFGS-B");
    measure_set(rows, 1e-3, (Flaws){0}, clean);
    for (size_t i = 0; i < PAPER_SET; i++) peer[i] = rows[i].columns[LBFGSB_ROUGH];
    print_set("η = 1e-3", clean, peer, "45; 0.70 of L-BFGS-B");
    for (size_t k = 0; k < LENGTH(VARIANTS); k++) {
        measure_set(rows, 1e-3, VARIANTS[k].flaws, counts);
        print_set(VARIANTS[k].title, counts, clean, VARIANTS[k].target);
    }
}

// In gradients of d + 1 evaluations, over three sizes and several seeds.
static void print_family_cost(size_t family, double eta, Flaws flaws) {
    Mean mean = {0};
    size_t runs = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++)
        for (size_t size = 8; size <= 32; size *= 2, runs++) {
            Instance instance;
            instance_draw(&instance, family, size, 1000 + seed);
            Task start = instance.task;
            start.budget = 1;
            instance.task.flaws = flaws;
            mean_add(&mean, cost(instance.task, instance.f_best, eta), (double)drive(&start).d + 1);
            instance_free(&instance);
        }
    printf(" %.1f (%zu of %zu) |", mean_value(mean), mean.count, runs);
}

static void print_rounds(size_t family, size_t least_d, size_t workers) {
    Instance instance;
    Record record = {0};
    for (size_t size = 4; record.d < least_d; size++) {
        instance_draw(&instance, family, size, 1000);
        instance.task.workers = workers;
        instance.task.budget = 1;
        if (drive(&instance.task).d >= least_d) {
            instance.task.budget = 30 * least_d;
            record = drive(&instance.task);
        }
        instance_free(&instance);
    }
    printf(" %.2f (d = %zu) |", (double)record.rounds / (double)record.steps, record.d);
}

static void families(void) {
    puts("\n| random instances | gradients to 1e-3 | with six digits | gradients to 1e-7 "
         "| rounds a step, 48 workers | rounds a step, 32 workers |\n|---|---|---|---|---|---|");
    for (size_t family = 0; family < FAMILY_COUNT; family++) {
        printf("| %s |", family_name(family));
        print_family_cost(family, 1e-3, (Flaws){0});
        print_family_cost(family, 1e-3, (Flaws){.digits = 6});
        print_family_cost(family, 1e-7, (Flaws){0});
        print_rounds(family, 10, 48);
        print_rounds(family, 250, 32);
        puts("");
    }
    puts("| target | | | | 1.6 at d = 10 | 9.9 at d = 256 |");
}

int main(void) {
    static Row rows[PAPER_SET];
    if (!read_rows(rows)) {
        fputs("cannot read " TEST_DATA "/paper-set/peers.csv\n", stderr);
        return 1;
    }
    paper_set(rows);
    families();
    return 0;
}
