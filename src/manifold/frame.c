// The basis of a product is the union of its pieces' bases. The paper's random basis is that one
// times a stored d x d orthogonal matrix, so it is tangent and orthonormal in the metric however
// ill-conditioned the random vectors were.
#include "manifold/product.h"

// Callers' arrays are copied to and from the frame's own, which alone are fit for BLAS.
struct Frame {
    const Manifold *manifold;
    double *x, *bases, *scratch;
    double *ambient; // n
    double *step;    // d coordinates in the pieces' bases
    double *mixed;   // d coordinates in the random basis
    Matrix mixing;   // without data for a closed-form basis
    Scratch mixing_scratch;
    Arena arena;
};

static void allocate_mixing(Frame *frame, Arena *arena) {
    const size_t d = frame->manifold->d, room = scratch_for_lapack(d);
    frame->mixed = ARENA_NEW(arena, double, d);
    frame->mixing = matrix_at(ARENA_NEW(arena, double, d *d), d, d);
    frame->mixing_scratch = (Scratch){ARENA_NEW(arena, double, room), room};
}

Frame *frame_create(const Manifold *manifold) {
    Arena arena = {0};
    Frame *frame = ARENA_NEW(&arena, Frame, 1);
    if (!frame) return NULL;
    frame->manifold = manifold;
    frame->x = ARENA_NEW(&arena, double, manifold->n);
    frame->bases = ARENA_NEW(&arena, double, manifold->basis_size);
    frame->scratch = ARENA_NEW(&arena, double, manifold->scratch_size);
    frame->ambient = ARENA_NEW(&arena, double, manifold->n);
    frame->step = ARENA_NEW(&arena, double, manifold->d);
    if (manifold->setup.random_basis) allocate_mixing(frame, &arena);
    frame->arena = arena;
    if (!arena.failed) return frame;
    frame_destroy(frame);
    return NULL;
}

void frame_destroy(Frame *frame) {
    if (frame) arena_free(&frame->arena);
}

const double *frame_point(const Frame *frame) {
    return frame->x;
}

static Site site_of(const Frame *frame, const Piece *piece) {
    return (Site){.shape = piece->shape,
                  .x = frame->x + piece->entry,
                  .basis = frame->bases + piece->basis,
                  .scratch = {frame->scratch, piece->shape->scratch_size}};
}

static const Piece *first_piece(const Frame *frame) {
    return frame->manifold->pieces;
}

static const Piece *end_piece(const Frame *frame) {
    return frame->manifold->pieces + frame->manifold->piece_count;
}

// Between a piece's parts of `step` and `ambient`.
static void expand(const Frame *frame, const Piece *piece) {
    piece->shape->geometry->to_ambient(site_of(frame, piece), frame->step + piece->coordinate,
                                       frame->ambient + piece->entry);
}

static void project(const Frame *frame, const Piece *piece) {
    piece->shape->geometry->to_coordinates(site_of(frame, piece), frame->ambient + piece->entry,
                                           frame->step + piece->coordinate);
}

// Between a caller's coordinates and `step`.
static void load_step(Frame *frame, const double *v) {
    const size_t d = frame->manifold->d;
    vector_copy(d, v, frame->mixing.data ? frame->mixed : frame->step);
    if (!frame->mixing.data) return;
    matrix_multiply(1, frame->mixing, matrix_at(frame->mixed, d, 1), 0,
                    matrix_at(frame->step, d, 1));
}

static void store_step(Frame *frame, double *v) {
    const size_t d = frame->manifold->d;
    if (frame->mixing.data)
        matrix_multiply(1, matrix_adjoint(frame->mixing), matrix_at(frame->step, d, 1), 0,
                        matrix_at(frame->mixed, d, 1));
    vector_copy(d, frame->mixing.data ? frame->mixed : frame->step, v);
}

// Random coordinates are random vectors, already projected.
static void draw_mixing(Frame *frame) {
    const Manifold *manifold = frame->manifold;
    draw_basis(&manifold->setup, manifold->n, frame->x, frame->mixing);
    orthonormalise_basis(&manifold->setup, frame->mixing, frame->mixing_scratch);
}

rfd_code frame_move(Frame *frame, const double *x, Error *error) {
    vector_copy(frame->manifold->n, x, frame->x);
    for (const Piece *piece = first_piece(frame); piece < end_piece(frame); piece++)
        if (prepare_site(site_of(frame, piece), error) != RFD_OK)
            return piece_blame(frame->manifold, piece, error);
    if (frame->mixing.data) draw_mixing(frame);
    return RFD_OK;
}

// Steps a piece by its part of `step`, and writes its part of y.
static bool step_piece(Frame *frame, const Piece *piece, bool extrinsic, bool shorten, double *y) {
    const size_t n = piece->shape->n;
    double *moved = frame->ambient + piece->entry;
    if (extrinsic) {
        expand(frame, piece);
        vector_add(n, frame->x + piece->entry, 1, moved, y + piece->entry);
        return vector_is_finite(n, y + piece->entry);
    }
    if (!take_step(site_of(frame, piece), frame->step + piece->coordinate, shorten, moved))
        return false;
    vector_copy(n, moved, y + piece->entry);
    return true;
}

static bool step_all(Frame *frame, bool extrinsic, bool shorten, double *y) {
    for (const Piece *piece = first_piece(frame); piece < end_piece(frame); piece++)
        if (!step_piece(frame, piece, extrinsic, shorten, y)) return false;
    return true;
}

void frame_retract(Frame *frame, double t, const double *v, double *y) {
    load_step(frame, v);
    vector_scale(frame->manifold->d, t, frame->step, frame->step);
    if (!step_all(frame, false, true, y)) vector_fill(frame->manifold->n, NAN, y);
}

static const Piece *owner_of(const Frame *frame, size_t coordinate) {
    return frame->manifold->pieces + frame->manifold->owners[coordinate];
}

bool frame_probe_piece(Frame *frame, size_t coordinate, double h, bool extrinsic, double *y) {
    const Piece *piece = owner_of(frame, coordinate);
    const Geometry *geometry = piece->shape->geometry;
    if (geometry->probe && fabs(h) <= geometry->longest_step &&
        geometry->probe(site_of(frame, piece), coordinate - piece->coordinate, h, extrinsic,
                        y + piece->entry))
        return true;
    vector_fill(piece->shape->d, 0, frame->step + piece->coordinate);
    frame->step[coordinate] = h;
    return step_piece(frame, piece, extrinsic, false, y);
}

static bool probe_alone(Frame *frame, size_t coordinate, double h, bool extrinsic, double *y) {
    const Piece *piece = owner_of(frame, coordinate);
    const size_t end = piece->entry + piece->shape->n;
    vector_copy(piece->entry, frame->x, y);
    vector_copy(frame->manifold->n - end, frame->x + end, y + end);
    return frame_probe_piece(frame, coordinate, h, extrinsic, y);
}

static bool probe_mixed(Frame *frame, size_t coordinate, double h, bool extrinsic, double *y) {
    vector_scale(frame->manifold->d, h, matrix_entry(frame->mixing, 0, coordinate), frame->step);
    return step_all(frame, extrinsic, false, y);
}

void frame_probe(Frame *frame, size_t coordinate, double h, bool extrinsic, double *y) {
    const size_t n = frame->manifold->n;
    if (h == 0)
        vector_copy(n, frame->x, y);
    else if (!(frame->mixing.data ? probe_mixed : probe_alone)(frame, coordinate, h, extrinsic, y))
        vector_fill(n, NAN, y);
}

void frame_to_ambient(Frame *frame, const double *v, double *ambient) {
    load_step(frame, v);
    for (const Piece *piece = first_piece(frame); piece < end_piece(frame); piece++)
        expand(frame, piece);
    vector_copy(frame->manifold->n, frame->ambient, ambient);
}

void frame_to_coordinates(Frame *frame, const double *ambient, double *v) {
    vector_copy(frame->manifold->n, ambient, frame->ambient);
    for (const Piece *piece = first_piece(frame); piece < end_piece(frame); piece++)
        project(frame, piece);
    store_step(frame, v);
}

// Works in place on `from`'s step. Going through the ambient space is right also where a basis
// jumps between the two points.
static void transport_piece(Frame *from, Frame *to, const Piece *piece) {
    const Geometry *geometry = piece->shape->geometry;
    double *v = from->step + piece->coordinate;
    if (geometry->transport) {
        geometry->transport(site_of(from, piece), site_of(to, piece), v);
    } else {
        expand(from, piece);
        geometry->to_coordinates(site_of(to, piece), from->ambient + piece->entry, v);
    }
}

void frame_transport(Frame *from, Frame *to, double *v) {
    load_step(from, v);
    for (const Piece *piece = first_piece(from); piece < end_piece(from); piece++)
        transport_piece(from, to, piece);
    vector_copy(from->manifold->d, from->step, to->step);
    store_step(to, v);
}
