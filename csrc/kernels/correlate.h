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

/* The paths of this block whose w_b is not all zero. Out of the money, often half of them are. */
INLINE int paths_with_adjoint(const kernel_call *c, int t, int lanes[LANES])
{
    bits nonzero[VECS];
    EACH_VEC nonzero[i] = (bits){0};
    for (int k = 0; k < ASSETS; k++) EACH_VEC nonzero[i] |= (bits)SEED(AT(t, k))[i] << 1;
    int count = 0;
    EACH_LANE lanes[count] = lane, count += nonzero[lane / WIDTH][lane % WIDTH] != 0;
    return count;
}

/* L_b += w_b z' on OUTER_ROWS rows from `top`, and `vectors` vectors of columns from `left`. Here
 * a vector runs along a row of L_b, not across paths, and z has been transposed to suit. */
INLINE void outer_tile(const kernel_call *c, int t, int top, int left, int vectors,
                       const vec (*z)[OUTER_VECTORS], const int *lanes, int count)
{
    const double *w_b[OUTER_ROWS];
    vec sum[OUTER_ROWS][OUTER_VECTORS];
    FOR_TILE(r, OUTER_ROWS) FOR_TILE(v, vectors) sum[r][v] = splat(0);
    FOR_TILE(r, OUTER_ROWS) w_b[r] = (const double *)SEED(AT(t, top + r < ASSETS ? top + r : top));
    for (int p = 0; p < count; p++)
        FOR_TILE(r, OUTER_ROWS) {
            const vec factor = splat(w_b[r][lanes[p]]);
            FOR_TILE(v, vectors) sum[r][v] = mul_add(factor, z[p][v], sum[r][v]);
        }
    FOR_TILE(r, OUTER_ROWS) FOR_TILE(v, vectors) {
        const int row = top + r, column = left + v * WIDTH;
        if (row < ASSETS) add_first(c->param_b + ROW(row) + column, sum[r][v], row + 1 - column);
    }
}

static void outer_product(const kernel_call *c, int t)
{
    int lanes[LANES];
    const int count = paths_with_adjoint(c, t, lanes), panel = OUTER_VECTORS * WIDTH;
    for (int left = 0; count && left < ASSETS; left += panel) {
        vec z[LANES][OUTER_VECTORS];
        for (int v = 0; v < OUTER_VECTORS; v++) {
            const double *column[WIDTH];
            FOR_TILE(k, WIDTH) {
                const int asset = left + v * WIDTH + k;
                column[k] = (const double *)X(AT(t, asset < ASSETS ? asset : left));
            }
            for (int p = 0; p < count; p++) FOR_TILE(k, WIDTH) z[p][v][k] = column[k][lanes[p]];
        }
        for (int top = left; top < ASSETS; top += OUTER_ROWS) {
            const int columns = top + OUTER_ROWS - left; /* on or under the diagonal */
            if (columns <= WIDTH) outer_tile(c, t, top, left, 1, z, lanes, count);
            else if (columns <= 2 * WIDTH) outer_tile(c, t, top, left, 2, z, lanes, count);
            else outer_tile(c, t, top, left, OUTER_VECTORS, z, lanes, count);
        }
    }
}

static void correlate_b(const kernel_call *c)
{
    for (int t = 0; t < STEPS; t++) {
        /* w = L z, so L_b += w_b z' ... */
        if (ASSETS >= TILES_FROM) outer_product(c, t);
        else
            for (int row = 0; row < ASSETS; row++)
                for (int k = 0; k <= row; k++)
                    c->param_b[ROW(row) + k] += block_dot(SEED(AT(t, row)), X(AT(t, k)));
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
