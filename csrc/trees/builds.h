/* One build of the tree sweeps. As in ../isa, body.h is compiled once for each instruction set. */
#ifndef AAD_TREE_BUILDS_H
#define AAD_TREE_BUILDS_H

#include "../isa/isa.h"
#include "trees.h"

typedef struct {
    void (*binomial_put)(int64_t, int, const aad_put *, const aad_put_d *, double *, double *);
    int64_t (*induct)(const aad_lattice *, int64_t, int64_t, int, double *, int64_t *, double *,
                      double *, double *);
    void (*induct_b)(const aad_lattice *, const aad_lattice *, int64_t, int64_t, int, double *,
                     double *, const double *);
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

#endif
