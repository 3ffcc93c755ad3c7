/* Moving a block of elements between a large array and the machine. These take the awkward cases:
 * arrays with gaps, masks, and the last block. Its spare lanes repeat the last element, so they
 * raise no special case of their own. */

static __attribute__((noinline)) void read_elements(vec *to, const double *from, int64_t stride,
                                                    int64_t count)
{
    EACH_LANE LANE(to) = from[(lane < count ? lane : count - 1) * stride];
}

static __attribute__((noinline)) void read_mask(vec *restrict to, const uint8_t *restrict from,
                                                int64_t stride, int64_t count)
{
    if (stride == 1 && count == LANES) EACH_LANE LANE(to) = from[lane] != 0;
    else EACH_LANE LANE(to) = from[(lane < count ? lane : count - 1) * stride] != 0;
}

static __attribute__((noinline)) void write_elements(double *to, const vec *from, int64_t stride,
                                                     int64_t count)
{
    for (int lane = 0; lane < count; lane++) to[lane * stride] = LANE(from);
}

/* A program goes through too many arrays by turns for the processor to foresee. */
INLINE void fetch_ahead(const double *block_start)
{
    UNROLLED for (int line = 0; line < LANES / 8; line++)
        __builtin_prefetch((const void *)((uintptr_t)block_start + 1024 + 64 * line), 0, 2);
}
