// Drawing and admitting starts, a piece at a time.
#include "manifold/product.h"

// Room for one piece's entries, since BLAS must not see the caller's.
typedef struct {
    double *point, *scratch;
    Arena arena;
} Bench;

static rfd_code bench_open(const Manifold *manifold, Bench *bench, Error *error) {
    *bench = (Bench){0};
    bench->point = ARENA_NEW(&bench->arena, double, manifold->largest_piece);
    bench->scratch = ARENA_NEW(&bench->arena, double, manifold->scratch_size);
    return bench->arena.failed ? error_memory(error) : RFD_OK;
}

static Site site_on(const Bench *bench, const Shape *shape) {
    return (Site){.shape = shape, .scratch = {bench->scratch, shape->scratch_size}};
}

static rfd_code draw_pieces(const Manifold *manifold, const Bench *bench, Random *random, double *x,
                            Error *error) {
    for (size_t i = 0; i < manifold->piece_count; i++) {
        const Piece *piece = manifold->pieces + i;
        const Shape *shape = piece->shape;
        if (shape->geometry->random_point(site_on(bench, shape), random, bench->point, error))
            return piece_blame(manifold, piece, error);
        vector_copy(shape->n, bench->point, x + piece->entry);
    }
    return RFD_OK;
}

rfd_code manifold_random_point(const Manifold *manifold, Random *random, double *x, Error *error) {
    Bench bench;
    rfd_code code = bench_open(manifold, &bench, error);
    if (code == RFD_OK) code = draw_pieces(manifold, &bench, random, x, error);
    arena_free(&bench.arena);
    return code;
}

static rfd_code admit_piece(const Bench *bench, const Piece *piece, const double *x, Error *error) {
    const Shape *shape = piece->shape;
    for (size_t i = piece->entry; i < piece->entry + shape->n; i++)
        if (!isfinite(x[i]))
            return error_input(error, "entry %zu is %g, not a finite number", i + 1, x[i]);
    vector_copy(shape->n, x + piece->entry, bench->point);
    return shape->geometry->admit(site_on(bench, shape), bench->point, error);
}

static rfd_code admit_pieces(const Manifold *manifold, const Bench *bench, double *x, double *moved,
                             Error *error) {
    for (size_t i = 0; i < manifold->piece_count; i++) {
        const Piece *piece = manifold->pieces + i;
        const size_t n = piece->shape->n;
        if (admit_piece(bench, piece, x, error)) return piece_blame(manifold, piece, error);
        *moved = hypot(*moved, vector_distance(n, bench->point, x + piece->entry));
        vector_copy(n, bench->point, x + piece->entry);
    }
    return RFD_OK;
}

rfd_code manifold_admit(const Manifold *manifold, double *x, double *moved, Error *error) {
    Bench bench;
    *moved = 0;
    rfd_code code = bench_open(manifold, &bench, error);
    if (code == RFD_OK) code = admit_pieces(manifold, &bench, x, moved, error);
    arena_free(&bench.arena);
    return code;
}
