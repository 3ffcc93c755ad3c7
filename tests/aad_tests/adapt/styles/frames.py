# ruff: noqa
import math

import numpy as np
import pandas as pd
from scipy.interpolate import interp1d
from scipy.optimize import brentq
from scipy.stats import norm

from aad_tests.adapt.styles import case

HISTORY = pd.DataFrame(
    100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, (30, 3)), axis=0)),
    index=pd.bdate_range("2024-01-01", periods=30),
    columns=["A", "B", "C"],
)


@case(0.045, 0.05)
def cash_flow_table(y, coupon):
    table = pd.DataFrame({"date": pd.date_range("2024-06-30", periods=6, freq="182D")})
    table["t"] = (table["date"] - pd.Timestamp("2024-02-01")).dt.days / 365
    table["flow"] = 50 * coupon
    table.loc[table.index[-1], "flow"] += 100
    table["df"] = np.exp(-y * table.t)
    table["pv"] = table["flow"] * table["df"]
    return float((table.pv * table.t).sum() / table["pv"].sum()) + table.pv.iloc[0]


@case(np.array([0.02, 0.025, 0.031, 0.034]))
def bootstrap_cell_by_cell(par):
    curve = pd.DataFrame(np.zeros((4, 2)), index=[1, 2, 3, 4], columns=["par", "df"])
    curve["par"] = par
    for year, row in curve.iterrows():
        annuity = curve.loc[: year - 1, "df"].sum()
        curve.at[year, "df"] = (1 - row["par"] * annuity) / (1 + row.par)
    curve["forward"] = curve.df.shift(1).fillna(1.0) / curve.df - 1
    curve["zero"] = curve.apply(lambda row: -math.log(row["df"]) / row.name, axis=1)
    return curve["forward"].mean() + float(interp1d(curve.index, curve["zero"])(2.5))


@case(pd.Series({"C": 0.2, "A": 0.5, "B": 0.3}), 1e6)
def value_at_risk(weights, size):
    returns = np.log(HISTORY / HISTORY.shift()).dropna()
    parametric = norm.ppf(0.99) * math.sqrt(weights @ returns.cov() @ weights)
    pnl = (returns * weights).sum(axis=1) * size
    return size * parametric - pnl.quantile(0.05) + pnl.std() + pnl.rolling(5).mean().iloc[-1]


@case(100.0, 0.25)
def book_of_options(S, vol):
    book = pd.DataFrame(
        {"K": [90, 100, 110], "T": [0.5, 1.0, 2.0], "size": [1, -2, 3], "desk": list("aab")}
    )
    d = (np.log(S / book.K)) / (vol * np.sqrt(book["T"])) + vol * book["T"] ** 0.5 / 2
    book["price"] = S * norm.cdf(d) - book.K * norm.cdf(d - vol * np.sqrt(book["T"]))
    book = book.assign(value=book.price * book["size"], intrinsic=(S + 3 - book.K).clip(lower=0))
    return book.groupby("desk")["value"].sum()["a"] + sum(
        row.intrinsic for row in book.itertuples()
    )


@case(0.05, 1000.0)
def amortisation_rows(rate, principal):
    payment, balance, rows = principal * rate / (1 - (1 + rate) ** -5), principal, []
    for year in range(1, 6):
        rows.append({"year": year, "interest": balance * rate, "paid": payment - balance * rate})
        balance -= rows[-1]["paid"]
    table = pd.DataFrame(rows).set_index("year")
    flows = table.sum(axis=1).values
    irr = brentq(lambda y: np.sum(flows / (1 + y) ** table.index.values) - 950, 0, 1, xtol=1e-15)
    return (
        irr
        + table["paid"].cumsum().loc[3] / 1000
        + table.interest.astype(float).to_numpy()[1] / 100
    )


@case([0.02, 0.03, 0.036], 0.001)
def curve_as_a_series(zeros, spread):
    curve = pd.Series(zeros, index=[1.0, 3.0, 6.0]).reindex([1.0, 2.0, 3.0, 4.0, 5.0, 6.0])
    curve = curve.interpolate(method="index") + spread
    factors = pd.Series(index=curve.index, dtype=float)
    for t, z in curve.items():
        factors[t] = math.exp(-z * t)
    return (
        factors.pct_change().dropna().sum() + factors.map(math.sqrt).prod() + factors.diff().iloc[2]
    )


@case(100.0, 0.2, step=1e-7, rtol=1e-4)
def paths_in_a_frame(S0, vol):
    paths = np.zeros((6, 40))
    paths[0] = S0
    for t, z in enumerate(np.random.default_rng(1).standard_normal((5, 40)), 1):
        paths[t] = paths[t - 1] * np.exp(vol * z)
    frame = pd.DataFrame(paths)
    return np.maximum(frame.mean() - 100, 0).mean() + (frame.max() - frame.iloc[-1]).mean()


@case(0.05)
def numeric_columns_only(rate):
    legs = pd.DataFrame({"name": ["a", "b"], "fee": [1.0, 1.0]})
    legs["coupon"] = [100 * rate, 200 * rate]
    legs.insert(1, "tax", legs.coupon * rate)
    legs.fee = rate**2
    return legs.sum(numeric_only=True).iloc[0] + legs.select_dtypes("number").values.sum()


@case(HISTORY.iloc[:8, :2])
def statistics_of_a_history(prices):
    returns = prices.pct_change()
    smooth = (returns["A"] ** 2).ewm(alpha=0.06, adjust=False).mean().iloc[-1]
    beta = returns["A"].cov(returns["B"]) / returns["B"].var()
    drawdown = (prices / prices.cummax() - 1).min().sum()
    return (
        smooth * 1e4
        + beta
        + returns.corr().loc["A", "B"]
        + drawdown
        + returns.rolling(3).std().iloc[-1, 1]
    )


@case(0.05, 1000.0)
def table_filled_row_by_row(rate, principal):
    table = pd.DataFrame(index=range(4), columns=["balance", "interest"])
    table.loc[0, "balance"] = principal
    for k in range(1, 4):
        table.loc[k, "interest"] = table.loc[k - 1, "balance"] * rate
        table.iloc[k, 0] = table.balance[k - 1] + table["interest"][k] - 300
    table.loc[len(table)] = [0.0, rate]
    both = pd.concat([table, pd.DataFrame({"balance": np.array([rate, 1.0]), "interest": 2.0})])
    return (
        both["interest"].sum()
        + both.sort_values("balance").iloc[1]["balance"]
        + table.T.sum().max()
    )
