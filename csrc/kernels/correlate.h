/* CORRELATE: w = L z at each step, for a lower-triangular L.
 *
 * Sizes: steps, assets.
 * Parameters: L's lower triangle by rows. Inputs z and outputs w: [step][asset].
 * Twin: pricers/_kernels/correlate.py.
 *
 * Both products work on tiles that fit the registers, so that each load feeds several FMAs. */

#define ROW(r) ((size_t)(r) * (size_t)((r) + 1) / 2)
#define TILE_ROWS 3
#define OUTER_ROWS 4
#define OUTER_VECTORS 3
#define TILES_FROM 8 /* assets; for fewer, the adjoint's tiles cost more than they save */
#define FOR_TILE(name, n) UNROLLED for (int name = 0; name < (n); name++)

/* Rows [top, top + rows) of L z, for half a block at a time. Adds to w if `add`. */
INLINE void multiply_rows(const kernel_call *c, const double *l, const uint32_t *from, int t,
                          int top, int rows, int add)
{
    for (int half = 0; half < VECS; half += VECS / 2) {
        vec w[TILE_ROWS][VECS / 2];
        FOR_TILE(r, rows) FOR_TILE(i, VECS / 2) w[r][i] =
            add ? OUT(AT(t, top + r))[half + i] : splat(0);
        for (int k = 0; k <= top; k++) {
            const vec *z = c->slots[from[AT(t, k)]] + half;
            vec factor[TILE_ROWS];
            FOR_TILE(r, rows) factor[r] = splat(l[ROW(top + r) + k]);
            FOR_TILE(i, VECS / 2) FOR_TILE(r, rows) w[r][i] = mul_add(factor[r], z[i], w[r][i]);
        }
        FOR_TILE(r, rows) FOR_TILE(k, r) { /* the corner of the triangle */
            const vec *z = c->slots[from[AT(t, top + 1 + k)]] + half;
            const vec factor = splat(l[ROW(top + r) + top + 1 + k]);
            FOR_TILE(i, VECS / 2) w[r][i] = mul_add(factor, z[i], w[r][i]);
        }
        FOR_TILE(r, rows) FOR_TILE(i, VECS / 2) OUT(AT(t, top + r))[half + i] = w[r][i];
    }
}

static void multiply_lower(const kernel_call *c, const double *l, const uint32_t *from, int add)
{
    for (int t = 0; t < STEPS; t++) {
        int top = 0;
        for (; top < ASSETS % TILE_ROWS; top++) multiply_rows(c, l, from, t, top, 1, add);
        for (; top < ASSETS; top += TILE_ROWS) multiply_rows(c, l, from, t, top, TILE_ROWS, add);
    }
}

static void correlate(const kernel_call *c)
{
    /* w = L z */
    multiply_lower(c, c->param, c->x, 0);
}

/* The paths that count, and their normals for one panel of L's columns. */
typedef struct {
    vec z[LANES][OUTER_VECTORS]; /* a vector runs along a row of L, not across paths */
    int lanes[LANES], count;
} panel;

/* L_b += w_b z' on the rows from `top`, and on `vectors` vectors of the panel from column `left`.
 * A `whole` tile is clear of the diagonal and of the last row. */
INLINE void outer_tile(double *restrict l_b, const block *slots, const uint32_t *w_b_slots,
                       int assets, const panel *restrict in, int top, int left, int vectors,
                       int whole)
{
    const double *w_b[OUTER_ROWS];
    vec sum[OUTER_ROWS][OUTER_VECTORS];
    FOR_TILE(r, OUTER_ROWS) FOR_TILE(v, vectors) sum[r][v] = splat(0);
    FOR_TILE(r, OUTER_ROWS)
        w_b[r] = (const double *)slots[w_b_slots[whole || top + r < assets ? top + r : top]];
    for (int p = 0; p < in->count; p++)
        FOR_TILE(r, OUTER_ROWS) {
            const vec factor = splat(w_b[r][in->lanes[p]]);
            FOR_TILE(v, vectors) sum[r][v] = mul_add(factor, in->z[p][v], sum[r][v]);
        }
    double *row = l_b + ROW(top) + left;
    FOR_TILE(r, OUTER_ROWS) {
        if (!whole && top + r == assets) break;
        FOR_TILE(v, vectors)
            add_first(row + v * WIDTH, sum[r][v], whole ? WIDTH : top + r + 1 - left - v * WIDTH);
        row += top + r + 1;
    }
}

static void outer_product(double *l_b, const block *slots, const uint32_t *z, const uint32_t *w_b,
                          int assets)
{
    const int width = OUTER_VECTORS * WIDTH;
    panel in;
    in.count = paths_with_adjoint(slots, w_b, assets, in.lanes);
    for (int left = 0; in.count && left < assets; left += width) {
        for (int v = 0; v < OUTER_VECTORS && left + v * WIDTH < assets; v++) {
            const double *column[WIDTH];
            FOR_TILE(k, WIDTH) {
                const int asset = left + v * WIDTH + k;
                column[k] = (const double *)slots[z[asset < assets ? asset : left]];
            }
            for (int p = 0; p < in.count; p++)
                FOR_TILE(k, WIDTH) in.z[p][v][k] = column[k][in.lanes[p]];
        }
#define TILE(vectors, whole) outer_tile(l_b, slots, w_b, assets, &in, top, left, vectors, whole)
        for (int top = left; top < assets; top += OUTER_ROWS) {
            const int columns = top + OUTER_ROWS - left; /* on or under the diagonal */
            if (top >= left + width && top + OUTER_ROWS <= assets) TILE(OUTER_VECTORS, 1);
            else if (columns <= WIDTH) TILE(1, 0);
            else if (columns <= 2 * WIDTH) TILE(2, 0);
            else TILE(OUTER_VECTORS, 0);
        }
#undef TILE
    }
}

static void correlate_b(const kernel_call *c)
{
    for (int t = 0; t < STEPS; t++) {
        /* w = L z, so L_b += w_b z' ... */
        if (ASSETS >= TILES_FROM)
            outer_product(c->param_b, c->slots, c->x + AT(t, 0), c->seeds + AT(t, 0), ASSETS);
        else
            for (int row = 0; row < ASSETS; row++)
                for (int k = 0; k <= row; k++)
                    c->lanes_b[ROW(row) + k] += fold_products(SEED(AT(t, row)), X(AT(t, k)));
        /* ... and z_b = L' w_b, which plain normals do not need. */
        for (int k = 0; c->has_outputs && k < ASSETS; k++) {
            block z_b;
            EACH_VEC z_b[i] = splat(0);
            for (int row = k; row < ASSETS; row++)
                EACH_VEC
                    z_b[i] = mul_add(splat(c->param[ROW(row) + k]), SEED(AT(t, row))[i], z_b[i]);
            EACH_VEC OUT(AT(t, k))[i] = z_b[i];
        }
    }
}

static void correlate_d(const kernel_call *c)
{
    /* w_d = L_d z + L z_d */
    multiply_lower(c, c->param_d, c->x, 0);
    multiply_lower(c, c->param, c->seeds, 1);
}
