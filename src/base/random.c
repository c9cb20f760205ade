#include "base/random.h"

#include <math.h>
#include <string.h>

static const uint64_t GOLDEN = 0x9e3779b97f4a7c15U;

// The output function of SplitMix64 (Steele, Lea and Flood, 2014).
static uint64_t mix(uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

Random random_stream(uint64_t seed, uint64_t stream) {
    return (Random){.key = mix(mix(seed + GOLDEN) + stream)};
}

uint64_t random_bits(Random *random) {
    return mix(random->key + GOLDEN * ++random->counter);
}

double random_uniform(Random *random) {
    return ((double)(random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

double random_normal(Random *random) {
    const double radius = sqrt(-2 * log(random_uniform(random)));
    return radius * cos(2 * M_PI * random_uniform(random));
}

// Folding the full product spreads every input bit, the sign too, over the whole lane.
static uint64_t absorb(uint64_t lane, const double *entry) {
    uint64_t bits;
    memcpy(&bits, entry, sizeof bits);
    const __uint128_t product = (__uint128_t)(lane ^ bits) * GOLDEN;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

uint64_t hash_point(size_t n, const double *x) {
    enum { LANES = 8 }; // independent chains keep the multiplier busy
    uint64_t lanes[LANES], hash = n;
    for (size_t k = 0; k < LANES; k++) lanes[k] = mix(k + 1);
    size_t i = 0;
    for (; i + LANES <= n; i += LANES)
        for (size_t k = 0; k < LANES; k++) lanes[k] = absorb(lanes[k], x + i + k);
    for (; i < n; i++) lanes[0] = absorb(lanes[0], x + i);
    for (size_t k = 0; k < LANES; k++) hash = mix(hash ^ lanes[k]);
    return hash;
}
