"""The two grid workloads in Devito: devito_peer.py turing2d|wave3d CELLS STEPS. OMP_NUM_THREADS sets the threads."""

import sys
import time
from typing import Any

import numpy as np
from devito import Eq, Grid, Operator, TimeFunction


def turing2d(cells: int) -> tuple[list[Any], Any]:
    h, a, b = 0.5, 0.1, 0.9
    dt = 0.01 * h
    grid = Grid(shape=(cells + 1,) * 2, extent=(cells * h,) * 2, dtype=np.float64)
    u, v = (TimeFunction(name=name, grid=grid, time_order=1, space_order=2) for name in "uv")
    x, y = np.ix_(*[np.arange(cells + 1) * h] * 2)
    u.data[:] = a + b + 0.1 * np.sin(0.7 * x + 2 * np.cos(0.3 * y)) * np.cos(0.5 * y)
    v.data[:] = b / (a + b) ** 2
    return [
        Eq(u.forward, u + dt * (0.25 * u.laplace + a - u + u * u * v), subdomain=grid.interior),
        Eq(v.forward, v + dt * (10 * v.laplace + b - u * u * v), subdomain=grid.interior),
    ], u


def wave3d(cells: int) -> tuple[list[Any], Any]:
    dt = 0.5 / cells
    grid = Grid(shape=(cells + 1,) * 3, extent=(1.0,) * 3, dtype=np.float64)
    u = TimeFunction(name="u", grid=grid, time_order=2, space_order=2)
    x, y, z = np.ix_(*[np.linspace(0, 1, cells + 1)] * 3)
    pulse = np.exp(-40 * ((x - 0.4) ** 2 + (y - 0.5) ** 2 + (z - 0.55) ** 2))
    u.data[:] = 64 * x * (1 - x) * y * (1 - y) * z * (1 - z) * pulse
    return [Eq(u.forward, 2 * u - u.backward + dt * dt * u.laplace, subdomain=grid.interior)], u


def main(name: str, cells: int, steps: int) -> None:
    equations, u = {"turing2d": turing2d, "wave3d": wave3d}[name](cells)
    operator = Operator(equations, subs=u.grid.spacing_map)
    _compiled = operator.cfunction
    start = time.perf_counter()
    operator.apply(time_m=1, time_M=steps)
    seconds = time.perf_counter() - start
    print(f"checksum={float(np.sum(u.data[(steps + 1) % (u.time_order + 1)])):.12e} seconds={seconds:.6f}")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
