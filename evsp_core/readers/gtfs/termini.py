"""End stops that lie close together, merged into termini."""

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from evsp_core.model.errors import InputError
from evsp_core.model.places import EARTH_RADIUS_KM
from evsp_core.model.scenario import unused_name
from evsp_core.model.wording import counted
from evsp_core.readers.gtfs.container import Feed
from evsp_core.readers.limits import FEED_REMEDY, MAX_TERMINI, TooManyError, check_termini
from evsp_core.readers.report import listed

MAX_RADIUS_M = 2000


def check_radius(radius_m: float) -> None:
    if not 0 <= radius_m <= MAX_RADIUS_M:
        raise InputError(f"The terminus radius must be between 0 and {MAX_RADIUS_M:,} m, not {radius_m:g}.")


def merge_termini(feed: Feed, stops: pd.DataFrame, ends: np.ndarray, radius_m: float) -> pd.DataFrame:
    """The terminus (`name`, `lat`, `lon`) of each end, given as a position in `stops`.

    A terminus stands at its busiest stop and bears that name, so a charger put on it stands where buses do.
    """
    used, stop_of_end, visits = np.unique(ends, return_inverse=True, return_counts=True)
    members = stops.iloc[used].rename_axis("stop_id").reset_index().assign(visits=visits)
    members[["lat", "lon"]] = members[["lat", "lon"]].map(lambda degrees: round(degrees, 6))
    # In the order of their coordinates, so that the order of the feed's rows cannot change the result.
    places, place_of_stop = np.unique(members[["lat", "lon"]].to_numpy(), axis=0, return_inverse=True)
    members["terminus"] = _clusters(places, radius_m, feed.name)[place_of_stop]
    ranked = members.sort_values(["visits", "name", "lat", "lon"], ascending=[False, True, True, True])
    termini = ranked.drop_duplicates("terminus").set_index("terminus")
    check_termini(len(termini), feed.name, FEED_REMEDY)
    if len(termini) < len(members):
        merged = listed(termini["name"][members["terminus"].value_counts().reindex(termini.index) > 1])
        feed.report.add(
            "read",
            f"{counted(len(members), 'end stop')} make {counted(len(termini), 'terminus')}, "
            f"merging those within {radius_m:g} m of each other ({merged}).",
        )
    names = [" ".join(name.split()) for name in termini["name"]]
    termini["name"] = distinct = _distinct(names)
    renamed = [new for old, new in zip(names, distinct, strict=True) if old != new]
    feed.report.count("repaired", renamed, "terminus", "with the name of another, numbered")
    return termini.loc[members["terminus"].to_numpy()[stop_of_end], ["name", "lat", "lon"]]


def _distinct(names: list[str]) -> list[str]:
    taken, seen, result = set(names), set(), []
    for name in names:
        result.append(unused_name(name, taken) if name in seen else name)
        taken.add(result[-1])
        seen.add(name)
    return result


def _clusters(places: np.ndarray, radius_m: float, source: str) -> np.ndarray:
    """Complete linkage, run apart on each group of neighbours so that no matrix of all stops is needed."""
    lat, lon = np.radians(places).T
    xyz_m = (
        1000 * EARTH_RADIUS_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    )
    tree = KDTree(xyz_m)
    crowded = TooManyError(f"{source} has too many end stops close together. Lower the terminus radius. {FEED_REMEDY}")
    if tree.count_neighbors(tree, radius_m) > MAX_TERMINI**2:
        raise crowded
    pairs = tree.query_pairs(radius_m, output_type="ndarray")
    graph = coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(len(places),) * 2)
    _, group = connected_components(graph, directed=False)
    sizes = np.bincount(group)
    if sizes.max() > MAX_TERMINI:
        raise crowded
    cluster = group.astype(np.int64) * (MAX_TERMINI + 1)
    for number in np.flatnonzero(sizes > 2):
        found = group == number
        cluster[found] += fcluster(linkage(xyz_m[found], "complete"), radius_m, "distance")
    return cluster
