/* From a put's inputs to its tree, and from its price back to its vol.
 *
 * `work` and each put's part of `out` are as in binomial.h. The derivatives are to the jump, the
 * drift and the discounting of one step. Twins: pricers/_trees/crr.py for the price, and
 * calibration/_market/implied_vol/american.py for the vol. */
#include "../isa/isa.h"

#define MOST_SWEEPS 200

/* If `aligned`, the spot moves with the jump, so that it stays as many jumps from the strike. */
static void sweep(int isa, int64_t steps, int american, int directions, int aligned, aad_put put,
                  double *work, double *out)
{
    const double dt = put.expiry / steps, jump = put.vol * sqrt(dt);
    const double rise = expm1(jump), fall = expm1(-jump);
    const double growth = expm1((put.rate - put.dividend) * dt);
    const double weight = exp(-put.rate * dt) / (rise - fall);
    const double up = weight * (growth - fall), down = weight * (rise - growth);
    /* Where waiting cannot lose, rounding must not decide to exercise: it would spoil rho. */
    const int early = american && (put.rate > 0 || put.dividend < put.rate);
    const put_tree tree = {put.spot, put.strike, jump, up, down, early};

    const double tilt = (down * exp(-jump) - up * exp(jump)) / (rise - fall);
    const put_tree_d tree_d[] = {
        {aligned ? log(put.spot / put.strike) / jump : 0, 1, tilt, -tilt},
        {0, 0, weight * (1 + growth), -weight * (1 + growth)},
        {0, 0, -up, -down},
    };
    instruction_sets[isa].trees->binomial_put(steps, directions, &tree, tree_d, work, out);
}

void aad_binomial_puts(int isa, int64_t count, int64_t steps, int american, int directions,
                       int aligned, const aad_put *puts, double *work, double *out)
{
    for (int64_t k = 0; k < count; k++)
        sweep(isa, steps, american, directions, aligned, puts[k], work, out + k * (3 + directions));
}

/* One step of Newton's method. If it would leave the bracket, or is not half as long as the step
 * before last, bisection takes its place, and that at most doubles the vol. */
static void search_step(int isa, int64_t steps, aad_put put, aad_search *s, double *work)
{
    double out[4];
    put.vol = s->vol;
    sweep(isa, steps, 1, 1, 0, put, work, out);
    const double value = out[1], vega = out[3] * sqrt(put.expiry / steps);
    if (value < s->price) s->low = s->vol;
    if (value > s->price) s->high = s->vol;

    /* Out of the money the price falls off like a Gaussian, so its log is the straighter. */
    double step = (put.spot > put.strike ? log(s->price / value) * value : s->price - value) / vega;
    const int good = s->vol + step >= s->low && s->vol + step <= s->high &&
                     fabs(step) <= fmin(s->step_before / 2, 3 * s->vol);
    if (!good) step = fmin((s->low + s->high) / 2 - s->vol, s->vol);
    s->vol += step, s->step_before = s->last_step, s->last_step = fabs(step);

    const int stuck = ++s->sweeps >= MOST_SWEEPS;
    if (s->last_step > s->tolerance * s->vol && !stuck) return;
    if (!good) s->vol = s->high < s->ceiling ? s->high : NAN; /* the low end may have no vega */
    if (stuck) s->vol = NAN;
    s->last_step = 0;
}

/* Takes each search on by at most `sweeps` steps. */
void aad_american_vols(int isa, int64_t count, int64_t steps, int64_t sweeps, const aad_put *puts,
                       aad_search *searches, double *work)
{
    for (int64_t k = 0; k < count; k++)
        for (int64_t done = 0; done < sweeps && searches[k].last_step; done++)
            search_step(isa, steps, puts[k], searches + k, work);
}
