"""Each assignment solved as a student might, from the wording and without relmodels."""

from itertools import product

import numpy as np
import sympy as sp
from scipy import integrate, stats

λ, μ, α, g, m, h, t = sp.symbols("lambda mu alpha g m h t")


def generator(rates, size):
    Q = sp.zeros(size)
    for (i, j), rate in rates.items():
        Q[i, j] += rate
        Q[i, i] -= rate
    return Q


def solve(A, b):
    A, b = A.to_DM().unify(b.to_DM())
    return A.to_field().lu_solve(b.to_field()).to_Matrix()


def balance(Q):
    A = Q.T
    A[0, :] = sp.ones(1, Q.rows)
    return list(solve(A, sp.eye(Q.rows)[:, 0]))


def week1(life, repair, income, wage):
    a = 1 / life
    Q = generator({(0, 1): 2 * a, (1, 2): 2 * a, (2, 3): a, (1, 0): μ, (2, 1): μ, (3, 2): μ}, 4)
    R = Q.subs(μ, 1 / repair)
    θ = balance(R)
    return {
        "rates": R,
        "sojourns": [-1 / R[i, i] for i in range(4)],
        "share_down": θ[3],
        "mtsf": solve(-Q[:3, :3], sp.ones(3, 1))[0],
        "profit": income * (1 - θ[3]) - wage * (1 - θ[0]),
    }


def week2(life, repair, patience, expert):
    rates = {(0, 1): 1 / life, (1, 3): 1 / life, (2, 4): 1 / life, (1, 2): α, (3, 4): α}
    rates |= {(1, 0): 1 / repair, (3, 1): 1 / repair, (2, 0): 1 / expert, (4, 1): 1 / expert}
    Q = generator(rates, 5)
    R = Q.subs(α, 1 / patience)
    P = sp.Matrix(5, 5, lambda i, j: 0 if i == j else -R[i, j] / R[i, i])
    θ, general = balance(R), balance(Q)
    return {
        "chain": P,
        "visits": balance(P - sp.eye(5)),
        "time_shares": θ,
        "calls": (θ[2] + θ[4]) / expert,  # she leaves as often as she is called
        "expert_busy": general[2] + general[4],
    }


def week3(running, mechanics, p, r, day):
    P = sp.zeros(4)
    for i in range(4):
        vans = [[(1, p), (0, 1 - p)]] * min(running, 3 - i)
        jobs = [[(-1, r), (0, 1 - r)]] * min(mechanics, i)
        for outcome in product(*vans, *jobs):
            P[i, i + sum(step for step, _ in outcome)] += sp.prod(x for _, x in outcome)
    U = np.array(P[:3, :3], dtype=float)
    R = [np.linalg.matrix_power(U, n)[0].sum() for n in range(day + 1)]
    series = solve(sp.eye(3) - h * P[:3, :3], sp.ones(3, 1))[0]
    return {
        "one_step": P,
        "share_down": balance(P - sp.eye(4))[3],
        "mtsf": series.subs(h, 1),
        "survives": R[day],
        "generating": series,
    }


def week4(restart, shape, life, repair, passes):
    G = (1 + λ * repair / shape) ** -shape if shape else sp.exp(-λ * repair)
    none, one = G, -λ * G.diff(λ)  # the chances of no failure and of one during a repair
    first, second = (1 - none) / λ, (2 - 2 * none - one) / λ  # mean times to the end, or to them
    P, c = sp.zeros(4), passes

    def ends(i, state, chance):
        P[i, state - 1] += c * chance
        P[i, state] += (1 - c) * chance

    P[0, 1] = 1
    for i, chance in [(1, none), (2, none), (3, 1)]:
        ends(i, i, chance)
    if restart == 1:
        P[1, 2] += 1 - none
        ends(2, 3, 1 - none)
        cycle, tests = [1 / λ, first, repair, repair], [0, none, 1, 1]
        up = [1 / λ, first, first, 0]
    else:
        ends(1, 2, one)
        P[1, 3], P[2, 3] = 1 - none - one, 1 - none
        cycle, tests = [1 / λ, second, first, repair], [0, none + one, none, 1]
        up = [1 / λ, second, first, 0]
    at = {λ: 1 / sp.Float(life, 30)}
    π = balance(P.subs(at) - sp.eye(4))
    time, time_up, count = (sp.Matrix(x).subs(at).dot(π) for x in (cycle, up, tests))
    U = P[:3, :3]
    U[2, :] = sp.Matrix([[0, c * none, (1 - c) * none]])  # without the paths through state 3
    rows = [(i, "repair", {i - 1: c, i: 1 - c}) for i in (3, 2, 1)]
    rows += [(i, "failure", i + 1) for i in range(3) if i != restart]
    return {
        "transitions": [*rows, (restart, "failure", restart + 1, {"repair"})],
        "chain": P.subs(at),
        "share_down": 1 - time_up / time,
        "repairs": count / time,
        "mtsf": (sp.eye(3) - U).LUsolve(sp.Matrix(up[:3]))[0],
    }


def week5(restart, after, shape, life, idle, repair):
    wait, race = 1 / (1 / life + sp.Rational(1, idle)), (1 - g) * life
    down = (1 - g) * m if restart else m - race  # all for one start of state 1
    share = down / (down + race + wait * (g if after else 1))
    law = stats.gamma(shape, scale=float(repair / shape))
    wins = integrate.quad(lambda x: law.pdf(x) * np.exp(-x / float(life)), 0, np.inf)[0]
    k = shape / repair
    return {
        "share_down": share,
        "down_fixed": share.subs({g: sp.exp(-repair / life), m: repair}),
        "down_gamma": share.subs({g: wins, m: repair}),
        "q10": k**shape * t ** (shape - 1) * sp.exp(-k * t - t / life) / sp.factorial(shape - 1),
        "mtsf": wait / (1 - wins) + life,
    }


def week6(needed, mechanics, idle, life, repair, income, bill, rent):
    def shop(spares, mend):
        weights, fails, rates = [1], [], {}
        for i in range(needed + spares + 1):
            running = 0 if idle and i > spares else min(needed, needed + spares - i)
            fails.append(running / life)
            if not running:
                break
            rates |= {(i, i + 1): fails[i], (i + 1, i): mend * min(i + 1, mechanics)}
            weights.append(weights[i] * fails[i] / rates[i + 1, i])
        bills = bill * sum(w * f for w, f in zip(weights, fails, strict=True))
        return rates, (income * sum(weights[: spares + 1]) - bills) / sum(weights) - rent * spares

    profits = [shop(n, 1 / repair)[1] for n in range(5)]
    return {
        "rates": shop(2, 1 / repair)[0],
        "profits": profits,
        "gain": max(profits) - profits[0],
        "break_even": (profits[2] + 2 * rent) - (profits[1] + rent),
        "profit": shop(1, μ)[1],
    }


SOLVE = {1: week1, 2: week2, 3: week3, 4: week4, 5: week5, 6: week6}
