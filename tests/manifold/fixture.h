// A manifold with a frame at a random point, and arrays to work in.
#pragma once

#include "base/arena.h"
#include "manifold/manifold.h"
#include "manifold/vector.h"
#include "support/testing.h"

typedef struct {
    Manifold *manifold;
    Frame *frame, *other;
    size_t n, d;
    double *x, *y, *z, *a, *u, *v; // n each
    Random random;
    Error error;
    Arena arena;
} Fixture;

static inline void fixture_draw(Fixture *f) {
    assert_ok(manifold_random_point(f->manifold, &f->random, f->x, &f->error), &f->error);
    assert_ok(frame_move(f->frame, f->x, &f->error), &f->error);
}

// Without a point yet.
static inline void fixture_create(Fixture *f, const char *spec, ManifoldSetup setup) {
    *f = (Fixture){.random = random_stream(1, 2)};
    assert_ok(manifold_create(spec, &setup, &f->manifold, &f->error), &f->error);
    f->n = manifold_size(f->manifold);
    f->d = manifold_dimension(f->manifold);
    f->frame = frame_create(f->manifold);
    f->other = frame_create(f->manifold);
    double **arrays[] = {&f->x, &f->y, &f->z, &f->a, &f->u, &f->v};
    for (size_t i = 0; i < LENGTH(arrays); i++) *arrays[i] = ARENA_NEW(&f->arena, double, f->n + 1);
}

static inline void fixture_open(Fixture *f, const char *spec, ManifoldSetup setup) {
    fixture_create(f, spec, setup);
    fixture_draw(f);
}

static inline void fixture_close(Fixture *f) {
    frame_destroy(f->frame);
    frame_destroy(f->other);
    manifold_destroy(f->manifold);
    arena_free(&f->arena);
}

static inline void draw_unit_step(Fixture *f, double *v) {
    vector_draw(f->d, &f->random, v);
    vector_normalise(f->d, v);
}

// Names the manifold, since one test serves many.
#define assert_small(f, value, limit)                                                 \
    do {                                                                              \
        const double value_ = (value);                                                \
        if (!(fabs(value_) <= (limit)))                                               \
            fail_msg("%s: %s is %.3g", manifold_name((f)->manifold), #value, value_); \
    } while (0)

// The point is admitted bit for bit.
static inline void assert_member(Fixture *f, double *point) {
    double moved;
    assert_ok(manifold_admit(f->manifold, point, &moved, &f->error), &f->error);
    assert_small(f, moved, 0);
}
