#include "fuzz/fuzz.h"
#include "manifold/manifold.h"

enum { SMALL = 64 };

static void check_name(const Manifold *manifold) {
    Manifold *again;
    Error error;
    REQUIRE(manifold_create(manifold_name(manifold), &(ManifoldSetup){0}, &again, &error) ==
            RFD_OK);
    REQUIRE(strcmp(manifold_name(again), manifold_name(manifold)) == 0);
    REQUIRE(manifold_size(again) == manifold_size(manifold));
    REQUIRE(manifold_dimension(again) == manifold_dimension(manifold));
    manifold_destroy(again);
}

static void check_random_point(const Manifold *manifold) {
    double x[SMALL], moved;
    Random random = random_stream(0, 0);
    Error error;
    REQUIRE(manifold_random_point(manifold, &random, x, &error) == RFD_OK);
    REQUIRE(manifold_admit(manifold, x, &moved, &error) == RFD_OK && moved == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *spec = strndup((const char *)data, size);
    Manifold *manifold;
    Error error;
    if (accepted(manifold_create(spec, &(ManifoldSetup){0}, &manifold, &error), &error)) {
        REQUIRE(manifold_size(manifold) > 0 &&
                manifold_dimension(manifold) <= manifold_size(manifold));
        check_name(manifold);
        if (manifold_size(manifold) <= SMALL) check_random_point(manifold);
        manifold_destroy(manifold);
    }
    free(spec);
    return 0;
}

REPLAY_SEEDS("manifold")
