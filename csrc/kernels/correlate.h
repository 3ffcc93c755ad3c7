/* CORRELATE: w = L z at each step, for a lower-triangular L.
 *
 * Sizes: steps, assets.
 * Parameters: L's lower triangle by rows. Inputs z and outputs w: [step][asset].
 * Twin: pricers/_kernels/correlate.py.
 *
 * Both products work on tiles that fit the registers, so that each load feeds several FMAs. */

#define ROW(r) ((size_t)(r) * (size_t)((r) + 1) / 2)
#define TILE_ROWS (WIDTH == 8 ? 5 : 3) /* with twice the registers */
#define OUTER_ROWS 4
#define OUTER_VECTORS 3
#define PANEL_VECTORS (5 * OUTER_VECTORS)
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
    vec z[PANEL_VECTORS][LANES]; /* a vector runs along a row of L, not across paths */
    int lanes[LANES], count;
    int left, assets; /* the panel's first column, and the order of L */
} panel;

static void fill_panel(panel *restrict in, const block *slots, const uint32_t *z)
{
    const int left = in->left, assets = in->assets, count = in->count;
    for (int v = 0; v < PANEL_VECTORS && left + v * WIDTH < assets; v++) {
        const double *column[WIDTH];
        FOR_TILE(k, WIDTH) {
            const int asset = left + v * WIDTH + k;
            column[k] = (const double *)slots[z[asset < assets ? asset : left]];
        }
        for (int p = 0; p < count; p++) in->z[v][p] = collect(column, in->lanes[p]);
    }
}

/* L_b += w_b z' on the rows from `top`, and on `vectors` vectors of the panel from number `first`.
 * A `whole` tile is clear of the diagonal and of the last row. */
INLINE void outer_tile(double *restrict l_b, const block *restrict w_b, const panel *restrict in,
                       int top, int first, int vectors, int whole)
{
    vec sum[OUTER_ROWS][OUTER_VECTORS];
    FOR_TILE(r, OUTER_ROWS) FOR_TILE(v, vectors) sum[r][v] = splat(0);
    for (int p = 0; p < in->count; p++) {
        const int lane = in->lanes[p];
        FOR_TILE(r, OUTER_ROWS) FOR_TILE(v, vectors)
            sum[r][v] = mul_add(splat(LANE(w_b[r])), in->z[first + v][p], sum[r][v]);
    }
    const int left = in->left + first * WIDTH;
    double *row = l_b + ROW(top) + left;
    FOR_TILE(r, OUTER_ROWS) {
        if (!whole && top + r == in->assets) break;
        FOR_TILE(v, vectors)
            add_first(row + v * WIDTH, sum[r][v], whole ? WIDTH : top + r + 1 - left - v * WIDTH);
        row += top + r + 1;
    }
}

/* The same on all of the panel that is on or under the diagonal. w_b holds OUTER_ROWS blocks. */
static void outer_rows(double *restrict l_b, const block *restrict w_b, const panel *restrict in,
                       int top)
{
    const int reach = (top - in->left) / WIDTH + (OUTER_ROWS + WIDTH - 1) / WIDTH;
    const int filled = (in->assets - in->left + WIDTH - 1) / WIDTH;
    int end = reach < filled ? reach : filled;
    end = end < PANEL_VECTORS ? end : PANEL_VECTORS;
    for (int v = 0, rest; (rest = end - v) > 0;) {
#define TILE(vectors, whole) outer_tile(l_b, w_b, in, top, v, vectors, whole), v += vectors
        if (rest == 1) TILE(1, 0);
        else if (rest == 2 || rest == 4) TILE(2, 0); /* one vector alone would wait on its sums */
        else if (in->left + (v + OUTER_VECTORS) * WIDTH > top || top + OUTER_ROWS > in->assets)
            TILE(OUTER_VECTORS, 0);
        else TILE(OUTER_VECTORS, 1);
#undef TILE
    }
}

/* L_b += w_b z' at step t. `get` puts an asset's w_b in a block, and is told if it is the first
 * time that this asset is asked for. */
INLINE void outer_product(const kernel_call *c, int t, double *l_b,
                          void get(const kernel_call *, int at, int first, vec *w_b))
{
    panel in;
    in.assets = ASSETS;
    in.count = paths_with_adjoint(c->slots, c->seeds + AT(t, 0), ASSETS, in.lanes);
    for (in.left = 0; in.count && in.left < in.assets; in.left += PANEL_VECTORS * WIDTH) {
        fill_panel(&in, c->slots, c->x + AT(t, 0));
        for (int top = in.left; top < in.assets; top += OUTER_ROWS) {
            block w_b[OUTER_ROWS];
            FOR_TILE(r, OUTER_ROWS) {
                if (top + r < in.assets) get(c, AT(t, top + r), !in.left, w_b[r]);
                else EACH_VEC w_b[r][i] = splat(0);
            }
            outer_rows(l_b, w_b, &in, top);
        }
    }
}

INLINE void get_seed(const kernel_call *c, int at, int first, vec *w_b)
{
    (void)first;
    EACH_VEC w_b[i] = SEED(at)[i];
}

static void correlate_b(const kernel_call *c)
{
    for (int t = 0; t < STEPS; t++) {
        /* w = L z, so L_b += w_b z' ... */
        if (ASSETS >= TILES_FROM)
            outer_product(c, t, c->param_b, get_seed);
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
