/* The matrix I - theta dt A of the theta scheme, with its adjoint and its tangent.
 *
 * A is a sum of terms, each a coefficient [layer][node] times a stencil [3][node]: the drift times
 * the first difference, say. A layer is a run of steps that share one matrix, and AAD_IMPLICIT
 * holds its theta dt. Twin: pricers/_pde/march.py. */

/* What the sweeps of one vector of systems share. A `d` marks a tangent or an adjoint. */
typedef struct {
    group g;
    int64_t n;
    const aad_plan *plan;
    const aad_operand *x, *dx;
    lane *matrix, *d_matrix;   /* [3][n] */
    lane *stencil, *d_stencil; /* [term][3][n] */
    lane *row, *d_row, *y, *d_y, *rhs; /* scratch, [n] each */
} marcher;

#define COEFFICIENT(term) (AAD_TERMS + 2 * (term))
#define STENCIL(term) (AAD_TERMS + 2 * (term) + 1)
#define EACH_TERM for (int term = 0; term < s->plan->terms; term++)
#define EACH_BAND for (int band = 0; band < 3; band++)

/* The forward equation's matrix is the backward equation's, transposed. */
INLINE bands oriented(const marcher *s, lane *rows)
{
    return s->plan->transposed ? transpose(bands_in(rows, s->n)) : bands_in(rows, s->n);
}

static void load_stencils(const marcher *s, const aad_operand *x, lane *to)
{
    EACH_TERM EACH_BAND load(&s->g, x + STENCIL(term), band, s->n, to + (3 * term + band) * s->n);
}

INLINE lane load_number(const marcher *s, const aad_operand *a, int64_t row)
{
    lane number;
    load(&s->g, a, row, 1, &number);
    return number;
}

INLINE int is_squared(const marcher *s, int term) { return s->plan->squared >> term & 1; }

/* A term's coefficient times h. */
static void scaled_coefficient(const marcher *s, int term, int64_t layer, lane h, lane *restrict hc)
{
    load(&s->g, s->x + COEFFICIENT(term), layer, s->n, hc);
    if (is_squared(s, term)) EACH(s->n) hc[i] *= h * hc[i];
    else EACH(s->n) hc[i] *= h;
}

/* Takes scale[i] from[band][i] off to[band][i]. */
static void subtract_scaled(int64_t n, const lane *scale, const lane *from, lane *to)
{
    lane *restrict lower = to, *restrict diag = to + n, *restrict upper = to + 2 * n;
    EACH(n) {
        const lane by = scale[i], below = from[i], on = from[n + i], over = from[2 * n + i];
        lower[i] -= by * below, diag[i] -= by * on, upper[i] -= by * over;
    }
}

/* Builds and factors a layer's matrix. Returns 1 at a zero pivot. */
static int theta_matrix(const marcher *s, int64_t layer)
{
    const int64_t n = s->n;
    const lane h = load_number(s, s->x + AAD_IMPLICIT, layer);
    lane *c = s->row, *matrix = s->matrix;
    EACH_BAND EACH(n) matrix[band * n + i] = ZERO + (double)(band == 1);
    EACH_TERM {
        scaled_coefficient(s, term, layer, h, c);
        subtract_scaled(n, c, s->stencil + 3 * n * term, matrix);
    }
    return tridiag_factor(n, bands_in(matrix, n), 1e7);
}

/* Hands the adjoint that a layer's steps have gathered on to the inputs, and clears it. */
static void theta_matrix_b(const marcher *s, int64_t layer)
{
    const int64_t n = s->n;
    const lane h = load_number(s, s->x + AAD_IMPLICIT, layer);
    lane *c = s->row, *restrict hc_b = s->d_row, *matrix_b = s->d_matrix;
    EACH_TERM {
        const lane *stencil = s->stencil + 3 * n * term;
        const int moves_stencil = s->dx[STENCIL(term)].data != NULL;
        const int moves_h = s->dx[AAD_IMPLICIT].data != NULL;
        if (!moves_stencil && !moves_h && !s->dx[COEFFICIENT(term)].data) continue;
        /* matrix -= hc stencil */
        EACH(n) hc_b[i] = -(matrix_b[i] * stencil[i] + matrix_b[n + i] * stencil[n + i] +
                            matrix_b[2 * n + i] * stencil[2 * n + i]);
        if (moves_stencil) {
            scaled_coefficient(s, term, layer, h, c);
            subtract_scaled(n, c, matrix_b, s->d_stencil + 3 * n * term);
        }
        /* hc = h c, or h c c */
        if (moves_h) {
            scaled_coefficient(s, term, layer, ZERO + 1, c);
            EACH(n) c[i] *= hc_b[i];
            add_to(&s->g, s->dx + AAD_IMPLICIT, layer, n, c);
        }
        if (is_squared(s, term)) {
            load(&s->g, s->x + COEFFICIENT(term), layer, n, c);
            EACH(n) hc_b[i] *= 2 * h * c[i];
        } else {
            EACH(n) hc_b[i] *= h;
        }
        add_to(&s->g, s->dx + COEFFICIENT(term), layer, n, hc_b);
    }
    EACH(3 * n) matrix_b[i] = ZERO;
}

static void theta_matrix_d(const marcher *s, int64_t layer)
{
    const int64_t n = s->n;
    const lane h = load_number(s, s->x + AAD_IMPLICIT, layer);
    const lane h_d = load_number(s, s->dx + AAD_IMPLICIT, layer);
    lane *restrict c = s->row, *restrict c_d = s->d_row, *matrix_d = s->d_matrix;
    EACH(3 * n) matrix_d[i] = ZERO;
    EACH_TERM {
        const int moves_stencil = s->dx[STENCIL(term)].data != NULL;
        if (!moves_stencil && !s->dx[AAD_IMPLICIT].data && !s->dx[COEFFICIENT(term)].data) continue;
        load(&s->g, s->x + COEFFICIENT(term), layer, n, c);
        load(&s->g, s->dx + COEFFICIENT(term), layer, n, c_d);
        if (is_squared(s, term)) EACH(n) c_d[i] *= 2 * c[i], c[i] *= c[i];
        EACH(n) c_d[i] = h * c_d[i] + h_d * c[i], c[i] *= h;
        subtract_scaled(n, c_d, s->stencil + 3 * n * term, matrix_d);
        if (moves_stencil) subtract_scaled(n, c, s->d_stencil + 3 * n * term, matrix_d);
    }
}
