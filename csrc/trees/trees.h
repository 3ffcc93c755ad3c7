/* What Python may call of the tree sweeps. `isa` is one that aad_isa_available accepts. */
#ifndef AAD_TREES_H
#define AAD_TREES_H

#include <stdint.h>

/* cffi: begin */

/* A row of nodes is swept in whole blocks, so it is padded by this many. */
#define AAD_TREE_BLOCK 64

/* A put on a binomial tree. */
typedef struct {
    double spot, strike, expiry, rate, vol, dividend;
} aad_put;

/* The search for the vol between `low` and `high` at which a put has `price`. It goes on while
 * `vol` moves by more than `tolerance` of itself, and ends with `last_step` at 0. `vol` is then NaN
 * if no vol up to `ceiling` would do. */
typedef struct {
    double price, vol, low, high, ceiling, tolerance, last_step, step_before, sweeps;
} aad_search;

/* What forward induction finds in a period, for each of its two rows of state prices: the total,
 * the loss, and the loss's derivatives to the centre and to the gap. */
typedef struct {
    double total[2], loss[2], slope[2][2];
} aad_sums;

/* A Black-Derman-Toy tree. At node i of period j, one unit earns
 * exp(centre[j] + gap[j] * (2i - j)) over the period. Sweeps visit count[j] nodes from first[j].
 * An array over all nodes has `length` entries, and one over the visited nodes has `width`. */
typedef struct {
    double *centre, *gap;
    const int64_t *first, *count;
    int64_t length, width;
} aad_lattice;

/* What a bond pays, and may be exercised for, on one date of the tree. A right that does not
 * exist then has an infinite price. `strike` belongs to an option on the bond. */
typedef struct {
    double cash, call, put, strike;
} aad_terms;

/* `sign` is 1 for a call on the bond, -1 for a put, and 0 for the bond itself. `spread` is added
 * to what one unit earns over each period. */
typedef struct {
    aad_terms *terms;
    double spread, sign;
} aad_claim;

void aad_binomial_puts(int isa, int64_t count, int64_t steps, int american, int directions,
                       int aligned, const aad_put *puts, double *work, double *out);
void aad_american_vols(int isa, int64_t count, int64_t steps, int64_t sweeps, const aad_put *puts,
                       aad_search *searches, double *work);

int64_t aad_induct(int isa, const aad_lattice *tree, int64_t begin, int64_t end, int unknowns,
                   const double *losses, int64_t *newton_steps, aad_sums *sums, double *state,
                   double *work, double *trail);
void aad_induct_b(int isa, const aad_lattice *tree, const aad_lattice *tree_b, int64_t begin,
                  int64_t end, int unknowns, const aad_sums *sums, double *losses_b,
                  double *state_b, const double *trail);
void aad_induct_d(int isa, const aad_lattice *tree, const aad_lattice *tree_d, int64_t begin,
                  int64_t end, int unknowns, double *losses_d, double *state, double *work);

void aad_roll_back(int isa, const aad_lattice *tree, const aad_claim *claim, int64_t begin,
                   int64_t end, double *values, double *work, double *trail);
void aad_roll_back_b(int isa, const aad_lattice *tree, const aad_lattice *tree_b,
                     const aad_claim *claim, aad_claim *claim_b, int64_t begin, int64_t end,
                     double *values_b, double *work, const double *trail);
void aad_roll_back_d(int isa, const aad_lattice *tree, const aad_lattice *tree_d,
                     const aad_claim *claim, const aad_claim *claim_d, int64_t begin, int64_t end,
                     double *values, double *work);

void aad_black_spreads(int64_t count, const double *moneyness, const double *time_value,
                       const double *headroom, const double *scale, double *spreads);

/* cffi: end */

/* A move changes the log of the spot by `jump`. `up` and `down` are the discounted probabilities
 * of the two moves. */
typedef struct {
    double spot, strike, jump, up, down;
    int american;
} put_tree;

/* A direction in which to differentiate it. */
typedef struct {
    double log_spot, jump, up, down;
} put_tree_d;

/* One build of body.h. */
typedef struct {
    void (*binomial_put)(int64_t, int, const put_tree *, const put_tree_d *, double *, double *);
    int64_t (*induct)(const aad_lattice *, int64_t, int64_t, int, const double *, int64_t *,
                      aad_sums *, double *, double *, double *);
    void (*induct_b)(const aad_lattice *, const aad_lattice *, int64_t, int64_t, int,
                     const aad_sums *, double *, double *, const double *);
    void (*induct_d)(const aad_lattice *, const aad_lattice *, int64_t, int64_t, int, double *,
                     double *, double *);
    void (*roll_back)(const aad_lattice *, const aad_claim *, int64_t, int64_t, double *, double *,
                      double *);
    void (*roll_back_b)(const aad_lattice *, const aad_lattice *, const aad_claim *, aad_claim *,
                        int64_t, int64_t, double *, double *, const double *);
    void (*roll_back_d)(const aad_lattice *, const aad_lattice *, const aad_claim *,
                        const aad_claim *, int64_t, int64_t, double *, double *);
} trees_code;

#endif
