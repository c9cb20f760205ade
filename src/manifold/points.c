// Drawing and admitting starts, a piece at a time.
#include "manifold/product.h"

// Room for one piece's entries, since BLAS must not see the caller's.
typedef struct {
    double *point, *scratch;
    Arena arena;
} Workspace;

static rfd_code workspace_open(const Manifold *manifold, Workspace *work, Error *error) {
    *work = (Workspace){0};
    work->point = ARENA_NEW(&work->arena, double, manifold->largest_piece);
    work->scratch = ARENA_NEW(&work->arena, double, manifold->scratch_size);
    return work->arena.failed ? error_memory(error) : RFD_OK;
}

static Site site_on(const Workspace *work, const Shape *shape) {
    return (Site){.shape = shape, .scratch = {work->scratch, shape->scratch_size}};
}

static rfd_code draw_pieces(const Manifold *manifold, const Workspace *work, Random *random,
                            double *x, Error *error) {
    for (size_t i = 0; i < manifold->piece_count; i++) {
        const Piece *piece = manifold->pieces + i;
        const Shape *shape = piece->shape;
        if (shape->geometry->random_point(site_on(work, shape), random, work->point, error))
            return piece_blame(manifold, piece, error);
        vector_copy(shape->n, work->point, x + piece->entry);
    }
    return RFD_OK;
}

rfd_code manifold_random_point(const Manifold *manifold, Random *random, double *x, Error *error) {
    Workspace work;
    rfd_code code = workspace_open(manifold, &work, error);
    if (code == RFD_OK) code = draw_pieces(manifold, &work, random, x, error);
    arena_free(&work.arena);
    return code;
}

static rfd_code admit_piece(const Workspace *work, const Piece *piece, const double *x,
                            Error *error) {
    const Shape *shape = piece->shape;
    for (size_t i = piece->entry; i < piece->entry + shape->n; i++)
        if (!isfinite(x[i]))
            return error_input(error, "entry %zu is %g, not a finite number", i + 1, x[i]);
    vector_copy(shape->n, x + piece->entry, work->point);
    return shape->geometry->admit(site_on(work, shape), work->point, error);
}

static rfd_code admit_pieces(const Manifold *manifold, const Workspace *work, double *x,
                             double *moved, Error *error) {
    for (size_t i = 0; i < manifold->piece_count; i++) {
        const Piece *piece = manifold->pieces + i;
        const size_t n = piece->shape->n;
        if (admit_piece(work, piece, x, error)) return piece_blame(manifold, piece, error);
        *moved = hypot(*moved, vector_distance(n, work->point, x + piece->entry));
        vector_copy(n, work->point, x + piece->entry);
    }
    return RFD_OK;
}

rfd_code manifold_admit(const Manifold *manifold, double *x, double *moved, Error *error) {
    Workspace work;
    *moved = 0;
    rfd_code code = workspace_open(manifold, &work, error);
    if (code == RFD_OK) code = admit_pieces(manifold, &work, x, moved, error);
    arena_free(&work.arena);
    return code;
}
