/* Backward induction of a bond, and of an option on it, with the adjoint and the tangent.
 *
 * `values` is [2][length]: the bond with the date's cash, and the option. A sweep takes them from
 * date `end` to date `begin`. `work` is [3][width + PAD], zero at first. `trail`, if not NULL, is
 * [period][3][width], and gets each period's rates and the two values if held, for the adjoint.
 * Twin: pricers/_trees/roll_back.py. */

INLINE int has_rights(aad_terms terms) { return isfinite(terms.call) || isfinite(terms.put); }

static void roll_back(const aad_lattice *tree, const aad_claim *claim, int64_t begin, int64_t end,
                      double *values, double *work, double *trail)
{
    const int64_t width = tree->width;
    const double par = 1 + claim->spread, sign = claim->sign;
    for (int64_t j = end - 1; j >= begin; j--) {
        const aad_terms terms = claim->terms[j];
        double *bond = values + tree->first[j], *option = bond + tree->length;
        double *rate = trail ? trail + 3 * width * (j - begin) : work;
        period_rates(tree, j, rate);
        EACH_NODE(tree->count[j]) {
            const vec discount = 1 / (par + AT(rate, i));
            const vec held = successors(bond, i) * discount;
            const vec called = smaller(held, splat(terms.call));
            const vec worth = larger(called, splat(terms.put));
            AT(bond, i) = worth + terms.cash;
            if (trail) AT(rate, width + i) = held;
            if (!sign) continue;
            const vec kept = successors(option, i) * discount;
            AT(option, i) = larger(kept, sign * (worth - terms.strike));
            if (trail) AT(rate, 2 * width + i) = kept;
        }
    }
}

/* Undoes those periods, from their trail, and so runs forward in time: the adjoints of the values
 * are state prices, which stop where a right is exercised. */
static void roll_back_b(const aad_lattice *tree, const aad_lattice *tree_b, const aad_claim *claim,
                        aad_claim *claim_b, int64_t begin, int64_t end, double *values_b,
                        double *work, const double *trail)
{
    const int64_t width = tree->width;
    const double par = 1 + claim->spread, sign = claim->sign;
    double *bond_mean_b = work + width + PAD, *option_mean_b = bond_mean_b + width + PAD;
    for (int64_t j = begin; j < end; j++) {
        const aad_terms terms = claim->terms[j];
        const int rights = has_rights(terms);
        const double *rate = trail + 3 * width * (j - begin);
        double *bond_b = values_b + tree->first[j], *option_b = bond_b + tree->length;
        vec cash_b = {0}, call_b = {0}, put_b = {0}, strike_b = {0};
        vec spread_b = {0}, centre_b = {0}, gap_b = {0}, heights = height(tree, j, 0);
        EACH_NODE(tree->count[j]) {
            const vec discount = 1 / (par + AT(rate, i)), held = AT(rate, width + i);
            const vec called = smaller(held, splat(terms.call));
            vec worth_b = {0}, log_discount_b = {0};
            if (sign) {
                /* option = larger(kept, sign * (worth - strike)) */
                const vec kept = AT(rate, 2 * width + i), worth = larger(called, splat(terms.put));
                const vec kept_b = AT(option_b, i) * part(kept, sign * (worth - terms.strike));
                worth_b = sign * (AT(option_b, i) - kept_b);
                strike_b -= worth_b;
                /* kept = successors(option) * discount */
                AT(option_mean_b, i) = kept_b * discount;
                log_discount_b = kept_b * kept;
            }
            /* bond = worth + cash */
            worth_b += AT(bond_b, i);
            cash_b += AT(bond_b, i);
            vec held_b = worth_b;
            if (rights) {
                /* worth = larger(called, put) */
                const vec called_b = worth_b * part(called, splat(terms.put));
                put_b += worth_b - called_b;
                /* called = smaller(held, call) */
                held_b = called_b * part(splat(terms.call), held);
                call_b += called_b - held_b;
            }
            /* held = successors(bond) * discount */
            AT(bond_mean_b, i) = held_b * discount;
            log_discount_b = mul_add(held_b, held, log_discount_b);
            /* discount = 1 / (1 + spread + rate) */
            const vec rate_b = -log_discount_b * discount;
            spread_b += rate_b;
            /* rate = exp(centre + gap * height) */
            const vec exponent_b = rate_b * AT(rate, i);
            centre_b += exponent_b;
            gap_b = mul_add(exponent_b, heights, gap_b);
            heights += 2 * WIDTH;
        }
        /* successors(bond), successors(option) */
        branch(tree->count[j], bond_mean_b, 1, bond_b);
        if (sign) branch(tree->count[j], option_mean_b, 1, option_b);

        claim_b->terms[j] =
            (aad_terms){across(cash_b), across(call_b), across(put_b), across(strike_b)};
        claim_b->spread += across(spread_b);
        tree_b->centre[j] = across(centre_b), tree_b->gap[j] = across(gap_b);
    }
}

INLINE vec blend(vec weight, vec a, vec b) { return weight * a + (1 - weight) * b; }

/* The differential tree. `values` is [4][length]: the two values, then their tangents. */
static void roll_back_d(const aad_lattice *tree, const aad_lattice *tree_d, const aad_claim *claim,
                        const aad_claim *claim_d, int64_t begin, int64_t end, double *values,
                        double *work)
{
    const double par = 1 + claim->spread, sign = claim->sign, spread_d = claim_d->spread;
    for (int64_t j = end - 1; j >= begin; j--) {
        const aad_terms terms = claim->terms[j], terms_d = claim_d->terms[j];
        const int rights = has_rights(terms);
        const double centre_d = tree_d->centre[j], gap_d = tree_d->gap[j];
        double *bond = values + tree->first[j], *option = bond + tree->length;
        double *bond_d = option + tree->length, *option_d = bond_d + tree->length, *rate = work;
        period_rates(tree, j, rate);
        vec heights = height(tree, j, 0);
        EACH_NODE(tree->count[j]) {
            const vec discount = 1 / (par + AT(rate, i));
            const vec rate_d = spread_d + AT(rate, i) * (centre_d + gap_d * heights);
            heights += 2 * WIDTH;
            const vec held = successors(bond, i) * discount;
            vec worth = held, worth_d = (successors(bond_d, i) - held * rate_d) * discount;
            if (rights) {
                const vec called = smaller(held, splat(terms.call));
                worth_d = blend(part(splat(terms.call), held), worth_d, splat(terms_d.call));
                worth = larger(called, splat(terms.put));
                worth_d = blend(part(called, splat(terms.put)), worth_d, splat(terms_d.put));
            }
            AT(bond, i) = worth + terms.cash;
            AT(bond_d, i) = worth_d + terms_d.cash;
            if (!sign) continue;
            const vec kept = successors(option, i) * discount, gain = sign * (worth - terms.strike);
            const vec kept_d = (successors(option_d, i) - kept * rate_d) * discount;
            AT(option, i) = larger(kept, gain);
            AT(option_d, i) = blend(part(kept, gain), kept_d, sign * (worth_d - terms_d.strike));
        }
    }
}
