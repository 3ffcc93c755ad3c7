/* Finding the piece between knots in which a positive number lies, with no search.
 *
 * The bits of a positive double, read as an integer, rise with it much as its logarithm does. Their
 * top part therefore names a narrow cell. A table gives the knots below each cell, and the one knot
 * that it may hold, so a single comparison decides. Only a cell with several knots is searched. */

#define MOST_CELLS 2048
#define CELLS_PER_KNOT 16

typedef struct {
    const double *knot;
    uint32_t knots;
    double low, high; /* numbers beyond these go into the first or the last cell */
    uint64_t cells;   /* a power of two */
    int shift;        /* the bits that a cell spans */
    /* For each cell, its knot (infinity for none, NaN for several) and twice the knots below it. */
    double cell[MOST_CELLS][2];
} knot_index;

INLINE bits cells_of(const knot_index *index, vec x)
{
    const vec low = splat(index->low), high = splat(index->high);
    const vec inside = pick(MASK(x > low), pick(MASK(x < high), x, high), low);
    return ((bits)inside - (bits)low) >> index->shift & (index->cells - 1);
}

/* The knots rise. Any below a thousandth of the last share the first cell. */
static void index_knots(knot_index *index, const double *knot, uint32_t knots)
{
    index->knot = knot, index->knots = knots;
    index->high = knot[knots - 1];
    index->low = fmax(knot[0], index->high / 1000);
    const uint64_t span = ((bits)splat(index->high) - (bits)splat(index->low))[0];
    index->cells = 1, index->shift = 0;
    while (index->cells < CELLS_PER_KNOT * (uint64_t)knots && index->cells < MOST_CELLS)
        index->cells *= 2;
    while (span >> index->shift >= index->cells) index->shift++;
    uint64_t next = 0;
    for (uint32_t j = 0; j < knots; j++) {
        const uint64_t own = cells_of(index, splat(knot[j]))[0], is_taken = own < next;
        for (; next <= own; next++) index->cell[next][0] = INFINITY, index->cell[next][1] = 2.0 * j;
        index->cell[own][0] = is_taken ? NAN : knot[j];
    }
    for (; next < index->cells; next++) index->cell[next][0] = NAN, index->cell[next][1] = 0;
}

static __attribute__((noinline)) void search_crowded(const knot_index *index, const vec *x,
                                                     uint64_t crowded, uint64_t piece[LANES])
{
    for (; crowded; crowded &= crowded - 1) {
        const int lane = __builtin_ctzll(crowded);
        uint64_t j = piece[lane] / 2;
        while (j < index->knots && index->knot[j] <= LANE(x)) j++;
        piece[lane] = 2 * j;
    }
}

/* 2j for each path, where j is the number of knots at or below its x. */
INLINE void find_indexed_pieces(const knot_index *index, const vec *x, bits piece[VECS])
{
    bits entries[VECS];
    EACH_VEC entries[i] = 2 * cells_of(index, x[i]);
    uint64_t crowded = 0; /* a bit for each lane */
    EACH_VEC {
        vec knot, below;
        look_up_stored_pairs(index->cell[0], &entries[i], &knot, &below);
        piece[i] = whole_number(below + keep(MASK(x[i] >= knot), splat(2)));
        crowded |= signs(MASK(knot != knot)) << i * WIDTH;
    }
    if (__builtin_expect(crowded != 0, 0)) search_crowded(index, x, crowded, (uint64_t *)piece);
}

#undef MOST_CELLS
#undef CELLS_PER_KNOT
