/* Scrambled Sobol points as normals, on a block of paths.
 *
 * Each bin runs through the sequence from its start, with its own scrambling, so bins are
 * independent. The scrambling is Owen's, by the hash of Laine and Karras as Burley uses it in
 * "Practical Hash-based Owen Scrambling". The hash carries low bits into high ones, so the
 * direction numbers come with their bits reversed, and the point is turned round afterwards. */

typedef struct {
    const uint32_t *directions; /* [dimension][32], from the next dimension on */
    uint64_t stream;            /* gives each dimension's scrambling */
    uint32_t first;             /* the block's first point */
    uint8_t flipped[LANES];     /* in Gray-code order, the direction that leads to each point */
} sobol_points;

static void start_points(sobol_points *s, const aad_paths *paths, uint64_t first, int64_t count)
{
    uint64_t bin_stream = path_stream(paths->seed, first % paths->stride);
    s->directions = paths->sobol;
    s->stream = splitmix(&bin_stream);
    s->first = (uint32_t)(first / paths->stride);
    EACH_LANE
        s->flipped[lane] = lane && lane < count ? (uint8_t)__builtin_ctz(s->first + lane) : 32;
}

INLINE uint32_t scrambled(uint32_t x, uint64_t key)
{
    x += (uint32_t)key;
    x *= (uint32_t)(key >> 32) | 1;
    x ^= x * 0x6c50b47cu;
    x ^= x * 0xb82f1e52u;
    x ^= x * 0xc7afe638u;
    x ^= x * 0x8d22f6e6u;
    x = (x >> 1 & 0x55555555u) | (x & 0x55555555u) << 1;
    x = (x >> 2 & 0x33333333u) | (x & 0x33333333u) << 2;
    x = (x >> 4 & 0x0f0f0f0fu) | (x & 0x0f0f0f0fu) << 4;
    return __builtin_bswap32(x);
}

static void draw_point(sobol_points *s, vec *z)
{
    uint32_t direction[33] = {0}, point[LANES], x = 0;
    memcpy(direction, s->directions, 32 * sizeof *direction);
    s->directions += 32;
    for (uint32_t gray = s->first ^ s->first >> 1; gray; gray &= gray - 1)
        x ^= direction[__builtin_ctz(gray)];
    EACH_LANE point[lane] = x ^= direction[s->flipped[lane]];
    const uint64_t key = splitmix(&s->stream);
    block uniform;
    EACH_LANE LANE(uniform) =
        (int32_t)(scrambled(point[lane], key) ^ 0x80000000u) * 0x1p-32 + (0.5 + 0x1p-33);
    block_ndtri(z, uniform);
}
