/* One build of the tree sweeps. As in ../isa, body.h is compiled once for each instruction set. */
#ifndef AAD_TREE_BUILDS_H
#define AAD_TREE_BUILDS_H

#include "../isa/isa.h"
#include "trees.h"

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
} tree_code;

extern const tree_code baseline_trees, avx2_trees, avx512_trees;
extern const tree_code *const tree_builds[];

#endif
