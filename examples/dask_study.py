"""How the refuge protects against oscillations: the first Hopf point for many sizes of refuge."""

from dask.distributed import Client

import hopfline


def diagram(model: hopfline.Model, refuge: float) -> hopfline.Result:
    return hopfline.trace(model, {"tau2": (0, 1)}, set={"m": refuge}, orbits=False, threads=1)


def main() -> None:
    model = hopfline.load(hopfline.PROBLEMS / "refuge.dde")
    refuges = [0.35, 0.45, 0.55, 0.65]
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        results = client.gather([client.submit(diagram, model, m) for m in refuges])
    for refuge, result in zip(refuges, results, strict=True):
        print(f"m = {refuge}: Hopf at tau2 = {result.points[0].parameters['tau2']:.6f}")


if __name__ == "__main__":
    main()
