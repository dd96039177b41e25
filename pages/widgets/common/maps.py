"""Maps in the page. They use a local copy of Leaflet, so they work without internet."""

from collections.abc import Callable, Iterable

import folium
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium
from xstatic.pkg import leaflet

from evsp_core.charts.map import Leg, network_map, path_layer
from evsp_core.model.problem import Problem


def show_path_map(problem: Problem, legs: Iterable[Leg], *, height: int) -> None:
    """One bus's path, read-only, with the view fitted to it. Labels are plain text."""
    show_map(network_map(problem.timetable), path_layer(problem.scenario, legs), key="path_map", height=height)


def show_map(
    chart: folium.Map, layer: folium.FeatureGroup, *, key: str, height: int, on_change: Callable[[], None] | None = None
) -> None:
    # Declaring a component is Streamlit's way to serve a folder. It stands beside the map's own.
    folder = f"../{declare_component('leaflet', path=leaflet.BASE_DIR).name}"
    chart.default_js = [("leaflet", f"{folder}/leaflet.js")]
    chart.default_css = [("leaflet", f"{folder}/leaflet.css")]
    st_folium(
        chart,
        key=key,
        height=height,
        use_container_width=True,
        returned_objects=[],
        feature_group_to_add=layer,
        on_change=on_change,
        render=False,
    )
