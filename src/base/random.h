// Random numbers as a function of a seed and a counter, and the hash that identifies a point.
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t key, counter;
} Random;

// Different streams of one seed are independent.
Random random_stream(uint64_t seed, uint64_t stream);
uint64_t random_bits(Random *random);
// In (0, 1).
double random_uniform(Random *random);
double random_normal(Random *random);

// Journals store this hash, so it must never change.
uint64_t hash_point(size_t n, const double *x);
