#include "manifold/geometry.h"

rfd_code prepare_site(Site site, Error *error) {
    const Geometry *geometry = site.shape->geometry;
    return geometry->prepare ? geometry->prepare(site, error) : RFD_OK;
}

double size_of_point(Site site) {
    const double norm = vector_norm(site.shape->n, site.x);
    return norm > 0 ? norm : 1;
}

double interval_on_rung(double size, int rung) {
    return (rung < RUNGS / 2 ? size : 1) * pow(10, -2 - rung % (RUNGS / 2));
}

void keep_coordinates(Site from, Site to, double *v) {
    (void)from, (void)to, (void)v;
}

bool take_step(Site site, double *v, bool shorten, double *y) {
    enum { ATTEMPTS = 48 }; // their cuts multiply to more than the range of a double
    const Shape *shape = site.shape;
    const double length = vector_norm(shape->d, v), longest = shape->geometry->longest_step;
    if (!isfinite(length)) return false;
    if (length == 0) {
        vector_copy(shape->n, site.x, y);
        return true;
    }
    if (length > longest) vector_scale(shape->d, longest / length, v, v);
    for (int attempt = 1; !shape->geometry->retract(site, v, y); attempt++) {
        if (!shorten || attempt == ATTEMPTS) return false;
        vector_scale(shape->d, ldexp(1, -attempt), v, v);
    }
    return vector_is_finite(shape->n, y);
}

// Normal numbers would take a quarter as long as the QR itself, and on one rank.
void draw_basis(const ManifoldSetup *setup, size_t n, const double *x, Matrix basis) {
    Random random = random_stream(setup->seed, hash_point(n, x));
    for (size_t i = 0; i < matrix_size(basis); i++) basis.data[i] = random_uniform(&random) - 0.5;
}

void orthonormalise_basis(const ManifoldSetup *setup, Matrix basis, Scratch scratch) {
    const Orthonormaliser *helper = &setup->orthonormaliser;
    if (basis.columns == 0) return;
    if (helper->run && helper->run(helper->state, basis.rows, basis.columns, basis.data)) return;
    matrix_orthonormalise(basis, scratch);
}
