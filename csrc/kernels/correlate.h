/* CORRELATE: w = L z at each step, for a lower-triangular L.
 *
 * Parameters: L's lower triangle by rows. Inputs z and outputs w: [step][asset].
 * Twin: pricers/_kernels/correlate.py.
 *
 * Both products work on tiles that fit the registers, so that each load feeds several FMAs. */

#define ROW(r) ((size_t)(r) * (size_t)((r) + 1) / 2)
#define TILE_ROWS 3
#define TILE_COLUMNS 4
#define FOR_TILE(name, n) UNROLLED for (int name = 0; name < (n); name++)

/* Rows [top, top + rows) of L z, for half a block at a time. Adds to w if `add`. */
INLINE void multiply_rows(const kernel_call *c, const double *l, int group, int t, int top, int rows,
                          int add)
{
    for (int half = 0; half < VECS; half += VECS / 2) {
        vec w[TILE_ROWS][VECS / 2];
        FOR_TILE(r, rows) FOR_TILE(i, VECS / 2) w[r][i] = add ? OUT(t, top + r)[half + i] : splat(0);
        for (int k = 0; k <= top; k++) {
            const vec *z = IN(group, t, k) + half;
            vec factor[TILE_ROWS];
            FOR_TILE(r, rows) factor[r] = splat(l[ROW(top + r) + k]);
            FOR_TILE(i, VECS / 2) FOR_TILE(r, rows) w[r][i] = mul_add(factor[r], z[i], w[r][i]);
        }
        FOR_TILE(r, rows) FOR_TILE(k, r) { /* the corner of the triangle */
            const vec *z = IN(group, t, top + 1 + k) + half, factor = splat(l[ROW(top + r) + top + 1 + k]);
            FOR_TILE(i, VECS / 2) w[r][i] = mul_add(factor, z[i], w[r][i]);
        }
        FOR_TILE(r, rows) FOR_TILE(i, VECS / 2) OUT(t, top + r)[half + i] = w[r][i];
    }
}

static void multiply_lower(const kernel_call *c, const double *l, int group, int add)
{
    for (int t = 0; t < c->steps; t++) {
        int top = 0;
        for (; top < c->width % TILE_ROWS; top++) multiply_rows(c, l, group, t, top, 1, add);
        for (; top < c->width; top += TILE_ROWS) multiply_rows(c, l, group, t, top, TILE_ROWS, add);
    }
}

static void correlate(const kernel_call *c)
{
    /* w = L z */
    multiply_lower(c, c->param, 0, 0);
}

/* L_b += w_b z' on the tile whose top left entry is (top, left). */
INLINE void outer_tile(const kernel_call *c, int t, int top, int rows, int left, int columns)
{
    const vec *w_b[TILE_ROWS], *z[TILE_COLUMNS];
    vec sum[TILE_ROWS][TILE_COLUMNS];
    FOR_TILE(r, rows) w_b[r] = IN(1, t, top + r);
    FOR_TILE(k, columns) z[k] = IN(0, t, left + k);
    FOR_TILE(r, rows) FOR_TILE(k, columns) sum[r][k] = c->param_b[ROW(top + r) + left + k];
    _Pragma("GCC unroll 1") for (int i = 0; i < VECS; i++)
        FOR_TILE(k, columns) FOR_TILE(r, rows) sum[r][k] = mul_add(w_b[r][i], z[k][i], sum[r][k]);
    FOR_TILE(r, rows) FOR_TILE(k, columns) c->param_b[ROW(top + r) + left + k] = sum[r][k];
}

INLINE void outer_row_end(const kernel_call *c, int t, int row, int left)
{
    for (int k = left; k <= row; k++) c->param_b[ROW(row) + k] += fold_product(IN(1, t, row), IN(0, t, k));
}

/* Inputs: z, w_b. Outputs: z_b. */
static void correlate_b(const kernel_call *c)
{
    for (int t = 0; t < c->steps; t++) {
        /* w = L z, so L_b += w_b z' ... */
        int top = 0;
        for (; top < c->width % TILE_ROWS; top++) outer_row_end(c, t, top, 0);
        for (; top < c->width; top += TILE_ROWS) {
            int left = 0;
            for (; left + TILE_COLUMNS <= top + 1; left += TILE_COLUMNS)
                outer_tile(c, t, top, TILE_ROWS, left, TILE_COLUMNS);
            for (int r = 0; r < TILE_ROWS; r++) outer_row_end(c, t, top + r, left);
        }
        /* ... and z_b = L' w_b, which plain normals do not need. */
        for (int k = 0; c->has_outputs && k < c->width; k++) {
            block z_b = {{0}};
            for (int row = k; row < c->width; row++)
                EACH_VEC z_b[i] = mul_add(splat(c->param[ROW(row) + k]), IN(1, t, row)[i], z_b[i]);
            EACH_VEC OUT(t, k)[i] = z_b[i];
        }
    }
}

/* Inputs: z, z_d. Outputs: w_d. */
static void correlate_d(const kernel_call *c)
{
    /* w_d = L_d z + L z_d */
    multiply_lower(c, c->param_d, 0, 0);
    multiply_lower(c, c->param, 1, 1);
}
