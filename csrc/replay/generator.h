/* Standard normals as a function of (seed, path, dimension).
 *
 * Each path has its own SFC64 generator (Doty-Humphrey's, also in NumPy), whose three words of
 * state come from SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number
 * Generators"). Dimension d takes the generator's word number d. The ziggurat of Marsaglia and
 * Tsang, "The Ziggurat Method for Generating Random Variables", turns that word into a normal. */
#ifndef AAD_GENERATOR_H
#define AAD_GENERATOR_H

#include "../aad.h"
#include "../scalar_math.h"

#define LAYERS 1024
#define SPLITMIX_STEP 0x9e3779b97f4a7c15u
#define BITS_OF_TWO 0x4000000000000000u

/* Layer i is a rectangle over |x| < edge[i]. Its part over |x| < edge[i + 1] is under the curve. */
extern double ziggurat_edge[LAYERS + 1];

INLINE uint64_t splitmix(uint64_t *state)
{
    uint64_t z = *state += SPLITMIX_STEP;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return z ^ z >> 31;
}

/* Path p starts from words 3p to 3p + 2 of the SplitMix64 stream that the seed picks. */
INLINE uint64_t path_stream(uint64_t seed, uint64_t path)
{
    return splitmix(&seed) + 3 * path * SPLITMIX_STEP;
}

#endif
