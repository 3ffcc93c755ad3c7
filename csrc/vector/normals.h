/* The generator of replay/generator.h on a block of paths. Every instruction set gives the same
 * bits, because a normal is one exact subtraction and one product. */

typedef struct {
    bits a[VECS], b[VECS], c[VECS];
    uint64_t counter;
} generators;

/* Spare lanes repeat the last path, so they cannot hit an error that no path hits. */
static void seed_paths(generators *g, uint64_t seed, uint64_t first, uint64_t stride, int64_t paths)
{
    const uint64_t base = path_stream(seed, first), step = path_stream(seed, first + stride) - base;
    uint64_t *const a = (uint64_t *)g->a, *const b = (uint64_t *)g->b, *const c = (uint64_t *)g->c;
    EACH_LANE {
        uint64_t stream = base + step * (uint64_t)lane;
        a[lane] = splitmix(&stream), b[lane] = splitmix(&stream), c[lane] = splitmix(&stream);
    }
    for (int64_t lane = paths; lane < LANES; lane++)
        a[lane] = a[lane - 1], b[lane] = b[lane - 1], c[lane] = c[lane - 1];
    g->counter = 1;
}

/* SFC64: the next n words of every path, as words[n][VECS]. */
INLINE void next_words(generators *restrict g, int n, bits (*restrict words)[VECS])
{
    for (int i = 0; i < VECS; i += 2) {
        bits a[2] = {g->a[i], g->a[i + 1]}, b[2] = {g->b[i], g->b[i + 1]};
        bits c[2] = {g->c[i], g->c[i + 1]}, counter = g->counter + (bits){0};
        for (int d = 0; d < n; d++, counter += 1)
            UNROLLED for (int k = 0; k < 2; k++) {
                const bits word = words[d][i + k] = a[k] + b[k] + counter;
                a[k] = b[k] ^ b[k] >> 11;
                b[k] = c[k] + (c[k] << 3);
                c[k] = rotate_left_24(c[k]) + word;
            }
        UNROLLED for (int k = 0; k < 2; k++)
            g->a[i + k] = a[k], g->b[i + k] = b[k], g->c[i + k] = c[k];
    }
    g->counter += (uint64_t)n;
}

static __attribute__((noinline)) void redo_outside(vec *z, const bits *words, uint64_t outside)
{
    for (; outside; outside &= outside - 1) {
        const int lane = __builtin_ctzll(outside);
        LANE(z) = aad_normal_from_word(words[lane / WIDTH][lane % WIDTH]);
    }
}

static void draw_normals(generators *g, int n, block *slots, const uint32_t *targets)
{
    bits words[MOST_DRAWS][VECS];
    next_words(g, n, words);
    for (int d = 0; d < n; d++) {
        vec *z = slots[targets[d]];
        uint64_t outside = 0; /* a bit for each lane */
        EACH_VEC {
            /* Reading the words back as scalars is cheaper than picking them out of a register. */
            const volatile uint64_t *word = (const uint64_t *)&words[d][i];
            uint64_t layer[WIDTH];
            UNROLLED for (int k = 0; k < WIDTH; k++) layer[k] = word[k] % LAYERS;
            vec edge, inner_edge;
            look_up_pairs(ziggurat_edge, layer, &edge, &inner_edge);
            z[i] = ((vec)(words[d][i] >> 12 | BITS_OF_TWO) - 3) * edge;
            outside |= lanes_at_least(magnitude(z[i]), inner_edge) << i * WIDTH;
        }
        if (__builtin_expect(outside != 0, 0)) redo_outside(z, words[d], outside);
    }
}
