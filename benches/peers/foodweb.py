"""A seeded food web: foodweb.py flow|c|roadrunner SPECIES.

`flow` and `c` print the model in that language, and `roadrunner` runs it. Each species grows, dies, and eats up to
four of the ten before it. The checksum is the sum of every stock at every whole time.
"""

import random
import sys
import time
from dataclasses import dataclass, field

STOP = 1000
STRIDE = 100
OUT = "out"

C_MAIN = r"""
int main(void) {
    double k1[N], k2[N], k3[N], k4[N], w[N], sum = 0;
    struct timespec t0, t1;
    clock_gettime(CLOCK_MONOTONIC, &t0);
    for (int t = 0;; t++) {
        for (int i = 0; i < N; i++) sum += state[i];
        if (t == STOP) break;
        for (int s = 0; s < STRIDE; s++) {
            rates(state, k1);
            for (int i = 0; i < N; i++) w[i] = state[i] + DT / 2 * k1[i];
            rates(w, k2);
            for (int i = 0; i < N; i++) w[i] = state[i] + DT / 2 * k2[i];
            rates(w, k3);
            for (int i = 0; i < N; i++) w[i] = state[i] + DT * k3[i];
            rates(w, k4);
            for (int i = 0; i < N; i++) state[i] += DT / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
        }
    }
    clock_gettime(CLOCK_MONOTONIC, &t1);
    printf("checksum=%.12e seconds=%.6f\n", sum, (t1.tv_sec - t0.tv_sec) + 1e-9 * (t1.tv_nsec - t0.tv_nsec));
}
"""


@dataclass
class Flow:
    name: str
    rate: str
    source: str
    target: str


@dataclass
class Web:
    stocks: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    flows: list[Flow] = field(default_factory=list)


def make_web(species: int) -> Web:
    """The rates are balanced about a positive steady state, and the run starts away from it."""
    # Only random() is promised to give the same stream in every Python version.
    unit = random.Random(1).random

    def draw(low: float, high: float) -> float:
        return round(low + (high - low) * unit(), 4)

    steady = [draw(1, 2) for _ in range(species)]
    net_feeding = [0.0] * species
    web = Web()
    for i in range(max(1, species // 10), species):
        candidates = sorted(range(max(0, i - 10), i), key=lambda _: unit())
        for j in sorted(candidates[:4]):
            a, h, link = draw(0.05, 0.2), draw(0.2, 0.8), f"{i}_{j}"
            web.parameters.update({f"a_{link}": a, f"h_{link}": h})
            rate = f"a_{link} * n_{j} * n_{i} / (1 + a_{link} * h_{link} * n_{j})"
            web.flows.append(Flow(f"eat_{link}", rate, f"n_{j}", f"n_{i}"))
            eaten = a * steady[j] * steady[i] / (1 + a * h * steady[j])
            net_feeding[i] += eaten
            net_feeding[j] -= eaten
    for i in range(species):
        c, floor = draw(0.15, 0.3), draw(0.05, 0.15)
        surplus = c * steady[i] - net_feeding[i] / steady[i]
        r, m = floor + max(surplus, 0), floor + max(-surplus, 0)
        web.parameters.update({f"r_{i}": round(r, 4), f"m_{i}": round(m, 4), f"c_{i}": c})
        web.stocks[f"n_{i}"] = round(steady[i] * draw(0.3, 2), 4)
        web.flows.append(Flow(f"growth_{i}", f"r_{i} * n_{i}", OUT, f"n_{i}"))
        web.flows.append(Flow(f"death_{i}", f"n_{i} * (m_{i} + c_{i} * n_{i})", f"n_{i}", OUT))
    return web


def to_flow(web: Web) -> str:
    lines = [f"time 0 to {STOP} step 1", f"solver rk4 substeps {STRIDE}"]
    lines += [f"parameter {name} = {value}" for name, value in web.parameters.items()]
    lines += [f"stock {name} {{ {value} }}" for name, value in web.stocks.items()]
    lines += [f"flow {flow.name} : {flow.source} -> {flow.target} {{ {flow.rate} }}" for flow in web.flows]
    return "\n".join(lines)


def to_c(web: Web) -> str:
    """Straight-line code. Parameters stay in memory, as they must if a slider can change them."""
    macros = {"N": len(web.stocks), "STOP": STOP, "STRIDE": STRIDE, "DT": 1 / STRIDE}
    lines = ["#include <stdio.h>", "#include <time.h>"]
    lines += [f"#define {name} {value}" for name, value in macros.items()]
    lines += [f"double {name} = {value};" for name, value in web.parameters.items()]
    lines.append(f"double state[N] = {{{', '.join(map(str, web.stocks.values()))}}};")
    lines.append("static void rates(const double *restrict y, double *restrict dy) {")
    lines += [f"const double {name} = y[{i}];" for i, name in enumerate(web.stocks)]
    lines += [f"const double {flow.name} = {flow.rate};" for flow in web.flows]
    for i, name in enumerate(web.stocks):
        gains = " + ".join(flow.name for flow in web.flows if flow.target == name)
        losses = " - ".join(flow.name for flow in web.flows if flow.source == name)
        lines.append(f"dy[{i}] = {gains} - {losses};")
    return "\n".join([*lines, "}", C_MAIN])


def to_sbml(web: Web) -> str:
    """Level 1, which takes rate laws as plain text."""

    def side(tag: str, stock: str) -> str:
        return "" if stock == OUT else f'<{tag}><speciesReference species="{stock}"/></{tag}>'

    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="foodweb">',
        '<listOfCompartments><compartment name="site" volume="1"/></listOfCompartments><listOfSpecies>',
    ]
    lines += [f'<species name="{name}" compartment="site" initialAmount="{x}"/>' for name, x in web.stocks.items()]
    lines.append("</listOfSpecies><listOfParameters>")
    lines += [f'<parameter name="{name}" value="{value}"/>' for name, value in web.parameters.items()]
    lines.append("</listOfParameters><listOfReactions>")
    for flow in web.flows:
        sides = side("listOfReactants", flow.source) + side("listOfProducts", flow.target)
        lines.append(f'<reaction name="{flow.name}">{sides}<kineticLaw formula="{flow.rate}"/></reaction>')
    return "\n".join([*lines, "</listOfReactions></model></sbml>"])


def run_roadrunner(web: Web) -> str:
    import roadrunner

    model = roadrunner.RoadRunner(to_sbml(web))
    model.setIntegrator("rk4")
    start = time.perf_counter()
    # Its RK4 takes one step for each row.
    rows = model.simulate(0, STOP, STOP * STRIDE + 1, list(web.stocks))
    seconds = time.perf_counter() - start
    return f"checksum={float(rows[::STRIDE].sum()):.12e} seconds={seconds:.6f}"


if __name__ == "__main__":
    print({"flow": to_flow, "c": to_c, "roadrunner": run_roadrunner}[sys.argv[1]](make_web(int(sys.argv[2]))))
