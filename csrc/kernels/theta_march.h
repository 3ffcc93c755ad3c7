/* The time loop of the theta scheme for du/dt = A u, with its adjoint and its tangent.
 *
 * A step is (I - theta dt A) u' = (I + (1 - theta) dt A) u. With y = (I - theta dt A)^-1 u, that
 * is u' = u + (y - u) / theta: one solve, and no product with the matrix on the right.
 *
 * After a step, an event makes u = keep u + add (a barrier date, a coupon), exercise lifts u to a
 * floor, and a report writes u out. American exercise is Ikonen and Toivanen's splitting: the
 * `push` that the floor gave in one step goes into the next one's right-hand side.
 *
 * The state is the rows u, push and their derivatives. A step's history is y and, if a barrier or
 * a floor will need it, u before the event. Twin: pricers/_pde/march.py. */

/* Of a floor's derivative, the part that goes to u. A tie is shared, as in `maximum`. */
INLINE lane share_of(lane u, lane floor) { return 0.5 + 0.5 * (above(u, floor) - above(floor, u)); }

INLINE const lane *pushed(const marcher *s, const lane *u, lane *push)
{
    if (!s->plan->american) return u;
    EACH(s->n) push[i] += u[i];
    return push;
}

static void diffuse(const marcher *s, int64_t m, lane *u, lane *push, lane *y)
{
    const double weight = s->plan->weight[m];
    const lane *rhs = pushed(s, u, push);
    tridiag_solve(s->n, oriented(s, s->matrix), rhs, y);
    EACH(s->n) u[i] += weight * (y[i] - rhs[i]);
}

static void diffuse_b(const marcher *s, int64_t m, const lane *y, lane *u_b, lane *push_b)
{
    const double weight = s->plan->weight[m];
    lane *restrict solved = s->rhs;
    /* The history has left the near caches. It can come back while the solve below waits. */
    for (int64_t i = 0; i < s->n; i += 64 / sizeof *y) __builtin_prefetch(y + i);
    /* u += weight (y - rhs), with y = matrix^-1 rhs. So y_b = weight u_b. */
    tridiag_solve_b(s->n, oriented(s, s->matrix), y, weight, u_b, solved, oriented(s, s->d_matrix));
    /* rhs = u + push, and rhs_b = weight (solved - u_b) */
    if (s->plan->american) EACH(s->n) push_b[i] = weight * (solved[i] - u_b[i]);
    EACH(s->n) u_b[i] += weight * (solved[i] - u_b[i]);
}

static void diffuse_d(const marcher *s, int64_t m, const lane *y, lane *u_d, lane *push_d)
{
    const double weight = s->plan->weight[m];
    const lane *rhs_d = pushed(s, u_d, push_d);
    lane *y_d = s->d_y;
    tridiag_solve_d(s->n, oriented(s, s->matrix), y, oriented(s, s->d_matrix), rhs_d, y_d);
    EACH(s->n) u_d[i] += weight * (y_d[i] - rhs_d[i]);
}

static void event(const marcher *s, int64_t row, lane *restrict u)
{
    lane *restrict given = s->row;
    if (s->x[AAD_KEEP].data) {
        load(&s->g, s->x + AAD_KEEP, row, s->n, given);
        EACH(s->n) u[i] *= given[i];
    }
    load(&s->g, s->x + AAD_ADD, row, s->n, given);
    EACH(s->n) u[i] += given[i];
}

/* Here and below, `u` is what the forward function was given. */
static void event_b(const marcher *s, int64_t row, const lane *u, lane *restrict u_b)
{
    lane *restrict keep = s->row, *restrict keep_b = s->d_row;
    /* u += add */
    add_to(&s->g, s->dx + AAD_ADD, row, s->n, u_b);
    if (!s->x[AAD_KEEP].data) return;
    /* u *= keep */
    load(&s->g, s->x + AAD_KEEP, row, s->n, keep);
    EACH(s->n) keep_b[i] = u_b[i] * u[i], u_b[i] *= keep[i];
    add_to(&s->g, s->dx + AAD_KEEP, row, s->n, keep_b);
}

static void event_d(const marcher *s, int64_t row, const lane *u, lane *restrict u_d)
{
    lane *restrict keep = s->row, *restrict given_d = s->d_row;
    if (s->x[AAD_KEEP].data) {
        load(&s->g, s->x + AAD_KEEP, row, s->n, keep);
        load(&s->g, s->dx + AAD_KEEP, row, s->n, given_d);
        EACH(s->n) u_d[i] = u_d[i] * keep[i] + u[i] * given_d[i];
    }
    load(&s->g, s->dx + AAD_ADD, row, s->n, given_d);
    EACH(s->n) u_d[i] += given_d[i];
}

/* The part of a floor's lift that pushes the next step. */
INLINE double carried(const marcher *s, int64_t m)
{
    return s->plan->american / s->plan->weight[m];
}

static void exercise(const marcher *s, int64_t m, lane *restrict u, lane *restrict push)
{
    const double carry = carried(s, m);
    lane *restrict floor = s->row;
    load(&s->g, s->x + AAD_FLOOR, s->plan->exercise[m], s->n, floor);
    EACH(s->n) {
        const lane best = larger(u[i], floor[i]);
        push[i] = carry * (best - u[i]);
        u[i] = best;
    }
}

static void exercise_b(const marcher *s, int64_t m, const lane *u, lane *restrict u_b,
                       const lane *push_b)
{
    const double carry = carried(s, m);
    lane *restrict floor = s->row, *restrict floor_b = s->d_row;
    load(&s->g, s->x + AAD_FLOOR, s->plan->exercise[m], s->n, floor);
    EACH(s->n) {
        /* u = best, push = carry (best - u) */
        const lane best_b = u_b[i] + carry * push_b[i];
        /* best = larger(u, floor) */
        const lane share = share_of(u[i], floor[i]);
        floor_b[i] = (1 - share) * best_b;
        u_b[i] = share * best_b - carry * push_b[i];
    }
    add_to(&s->g, s->dx + AAD_FLOOR, s->plan->exercise[m], s->n, floor_b);
}

static void exercise_d(const marcher *s, int64_t m, const lane *u, lane *restrict u_d,
                       lane *restrict push_d)
{
    const double carry = carried(s, m);
    lane *restrict floor = s->row, *restrict floor_d = s->d_row;
    load(&s->g, s->x + AAD_FLOOR, s->plan->exercise[m], s->n, floor);
    load(&s->g, s->dx + AAD_FLOOR, s->plan->exercise[m], s->n, floor_d);
    EACH(s->n) {
        const lane share = share_of(u[i], floor[i]);
        const lane best_d = share * u_d[i] + (1 - share) * floor_d[i];
        push_d[i] = carry * (best_d - u_d[i]);
        u_d[i] = best_d;
    }
}

/* Turns to a layer's matrix. If the sweep of values keeps each one, the adjoint finds it there. */
static int enter_layer(marcher *s, int64_t layer, int sweep)
{
    if (s->plan->factors) s->matrix = (lane *)s->plan->factors + 3 * s->n * layer;
    return s->plan->factors && sweep == AAD_ADJOINT ? 0 : theta_matrix(s, layer);
}

static int theta_march(marcher *s, int64_t begin, int64_t end, lane *u, lane *history)
{
    const aad_plan *p = s->plan;
    const int64_t n = s->n;
    lane *push = u + n;
    if (!begin) load(&s->g, s->x + AAD_START, 0, n, u);
    for (int64_t m = begin; m < end; m++) {
        lane *y = history ? history + (m - begin) * p->history_rows * n : s->y;
        if (m == begin || p->layer[m] != p->layer[m - 1])
            if (enter_layer(s, p->layer[m], AAD_VALUES)) return 1;
        diffuse(s, m, u, push, y);
        if (history && p->history_rows > 1) memcpy(y + n, u, n * sizeof *u);
        if (p->event[m] >= 0) event(s, p->event[m], u);
        if (p->exercise[m] >= 0) exercise(s, m, u, push);
        if (p->report[m] >= 0 && s->dx) add_to(&s->g, s->dx + AAD_REPORTS, p->report[m], n, u);
    }
    return 0;
}

static int theta_march_b(marcher *s, int64_t begin, int64_t end, lane *u_b, const lane *history)
{
    const aad_plan *p = s->plan;
    const int64_t n = s->n;
    lane *push_b = u_b + n;
    for (int64_t m = end - 1; m >= begin; m--) {
        const lane *y = history + (m - begin) * p->history_rows * n, *diffused = y + n;
        if (m == end - 1 || p->layer[m] != p->layer[m + 1])
            if (enter_layer(s, p->layer[m], AAD_ADJOINT)) return 1;
        /* reports += u */
        if (p->report[m] >= 0) {
            load(&s->g, s->dx + AAD_REPORTS, p->report[m], n, s->row);
            EACH(n) u_b[i] += s->row[i];
        }
        /* exercise(u, push) */
        if (p->exercise[m] >= 0) {
            memcpy(s->y, diffused, n * sizeof *y);
            if (p->event[m] >= 0) event(s, p->event[m], s->y);
            exercise_b(s, m, s->y, u_b, push_b);
        }
        /* event(u) */
        if (p->event[m] >= 0) event_b(s, p->event[m], diffused, u_b);
        /* diffuse(u, push) */
        diffuse_b(s, m, y, u_b, push_b);
        /* theta_matrix(layer) */
        if (m == begin || p->layer[m] != p->layer[m - 1]) theta_matrix_b(s, p->layer[m]);
    }
    /* u = start */
    if (!begin) add_to(&s->g, s->dx + AAD_START, 0, n, u_b);
    return 0;
}

/* The tangent runs beside the values, so it needs no history. */
static int theta_march_d(const marcher *s, int64_t begin, int64_t end, lane *u)
{
    const aad_plan *p = s->plan;
    const int64_t n = s->n;
    lane *push = u + n, *u_d = u + 2 * n, *push_d = u + 3 * n;
    if (!begin) load(&s->g, s->x + AAD_START, 0, n, u), load(&s->g, s->dx + AAD_START, 0, n, u_d);
    for (int64_t m = begin; m < end; m++) {
        if (m == begin || p->layer[m] != p->layer[m - 1]) {
            if (theta_matrix(s, p->layer[m])) return 1;
            theta_matrix_d(s, p->layer[m]);
        }
        diffuse(s, m, u, push, s->y), diffuse_d(s, m, s->y, u_d, push_d);
        if (p->event[m] >= 0) event_d(s, p->event[m], u, u_d), event(s, p->event[m], u);
        if (p->exercise[m] >= 0) exercise_d(s, m, u, u_d, push_d), exercise(s, m, u, push);
        if (p->report[m] >= 0) add_to(&s->g, s->dx + AAD_REPORTS, p->report[m], n, u_d);
    }
    return 0;
}

/* Lays out the workspace, and runs one sweep. */
static int march(int sweep, const aad_systems *systems, const aad_plan *plan, const aad_operand *x,
                 const aad_operand *dx, int64_t begin, int64_t end, double *state, double *history,
                 double *work)
{
    const int64_t n = systems->n;
    lane *w = (lane *)work, *stencils = w + AAD_MARCH_ROWS * n;
    marcher *s = &(marcher){
        .g = group_from(systems, systems->first), .n = n, .plan = plan, .x = x, .dx = dx,
        .matrix = w, .d_matrix = w + 3 * n,
        .row = w + 6 * n, .d_row = w + 7 * n, .y = w + 8 * n, .d_y = w + 9 * n, .rhs = w + 10 * n,
        .stencil = stencils, .d_stencil = stencils + 3 * n * plan->terms,
    };
    load_stencils(s, x, s->stencil);
    if (sweep == AAD_VALUES) return theta_march(s, begin, end, (lane *)state, (lane *)history);
    if (sweep == AAD_TANGENT) {
        load_stencils(s, dx, s->d_stencil);
        return theta_march_d(s, begin, end, (lane *)state);
    }
    memset(s->d_matrix, 0, 3 * n * sizeof *w);
    memset(s->d_stencil, 0, 3 * n * plan->terms * sizeof *w);
    const int failed = theta_march_b(s, begin, end, (lane *)state, (lane *)history);
    EACH_TERM EACH_BAND
        add_to(&s->g, dx + STENCIL(term), band, n, s->d_stencil + (3 * term + band) * n);
    return failed;
}
