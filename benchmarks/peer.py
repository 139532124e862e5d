"""The peer's side of the speed benchmark: chainladder-python's ODP bootstrap of every line.

python benchmarks/peer.py CLAIMS.csv REPLICATES
"""

import sys
import warnings

import chainladder
import pandas as pd


def main(path: str, replicates: int) -> None:
    cells = pd.read_csv(path, dtype={"origin": str})
    origin = pd.PeriodIndex(cells["origin"], freq="Q" if "Q" in cells["origin"][0] else "Y")
    cells["began"] = origin.to_timestamp()
    cells["valued"] = (origin + cells["development"].to_numpy()).to_timestamp(how="end")
    triangles = chainladder.Triangle(
        cells, origin="began", development="valued", columns="paid", index="line", cumulative=False
    ).incr_to_cum()
    for number in range(triangles.shape[0]):
        bootstrap = chainladder.BootstrapODPSample(n_sims=replicates, random_state=0)
        samples = bootstrap.fit_transform(triangles.iloc[number])
        reserves = chainladder.Chainladder().fit(samples).ibnr_.sum("origin").to_frame()
        print(reserves.mean(), reserves.std())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(sys.argv[1], int(sys.argv[2]))
