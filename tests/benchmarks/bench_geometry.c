// bench_geometry SPEC closed-form|random
// Prints, as JSON, the CPU seconds of each operation of a frame.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "manifold/product.h"

static const double H = 1e-8;

typedef struct {
    Frame *frame;
    size_t d, coordinate;
    double *x, *y, *v;
    Error error;
} Subject;

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

// In the order of a gradient.
static size_t next_coordinate(Subject *subject) {
    if (++subject->coordinate == subject->d) subject->coordinate = 0;
    return subject->coordinate;
}

static void copy(Subject *s) {
    frame_probe(s->frame, next_coordinate(s), 0, true, s->y);
}

static void extrinsic(Subject *s) {
    frame_probe(s->frame, next_coordinate(s), H, true, s->y);
}

static void intrinsic(Subject *s) {
    frame_probe(s->frame, next_coordinate(s), H, false, s->y);
}

static void uncopied(Subject *s) {
    frame_probe_piece(s->frame, next_coordinate(s), H, false, s->y);
}

static void retraction(Subject *s) {
    frame_retract(s->frame, H, s->v, s->y);
}

static void basis(Subject *s) {
    frame_move(s->frame, s->x, &s->error);
}

static double time_round(void (*operation)(Subject *), Subject *subject, size_t calls) {
    const double start = cpu_seconds();
    for (size_t i = 0; i < calls; i++) operation(subject);
    return cpu_seconds() - start;
}

// The best of several rounds of at least 5 ms, in whole gradients.
static double time_call(void (*operation)(Subject *), Subject *subject) {
    size_t calls = operation == basis || operation == retraction ? 1 : subject->d;
    while (time_round(operation, subject, calls) < 5e-3) calls *= 2;
    double best = INFINITY;
    for (int round = 0; round < 7; round++)
        best = fmin(best, time_round(operation, subject, calls));
    return best / (double)calls;
}

static rfd_code measure(const Manifold *manifold, Subject *subject) {
    const struct {
        const char *name;
        void (*run)(Subject *);
    } operations[] = {{"basis", basis},         {"copy", copy},         {"extrinsic", extrinsic},
                      {"intrinsic", intrinsic}, {"uncopied", uncopied}, {"retraction", retraction}};
    Random random = random_stream(0, 0);
    TRY(manifold_random_point(manifold, &random, subject->x, &subject->error));
    vector_draw(subject->d, &random, subject->v);
    printf("{\"n\": %zu, \"d\": %zu", manifold_size(manifold), subject->d);
    for (size_t i = 0; i < LENGTH(operations); i++)
        printf(", \"%s\": %g", operations[i].name, time_call(operations[i].run, subject));
    puts("}");
    return RFD_OK;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    const ManifoldSetup setup = {.random_basis = strcmp(argv[2], "random") == 0};
    Manifold *manifold;
    Subject subject = {0};
    Arena arena = {0};
    rfd_code code = manifold_create(argv[1], &setup, &manifold, &subject.error);
    if (code == RFD_OK) {
        subject.frame = frame_create(manifold);
        subject.d = manifold_dimension(manifold);
        subject.x = ARENA_NEW(&arena, double, manifold_size(manifold));
        subject.y = ARENA_NEW(&arena, double, manifold_size(manifold));
        subject.v = ARENA_NEW(&arena, double, subject.d);
        code = measure(manifold, &subject);
    }
    if (code != RFD_OK) fprintf(stderr, "%s\n", subject.error.message);
    arena_free(&arena);
    frame_destroy(subject.frame);
    manifold_destroy(manifold);
    return code != RFD_OK;
}
