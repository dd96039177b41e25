"""Importing this loads the dashboard's libraries and kernels, so that a server forked afterwards starts at once."""

import gc
import importlib
import pkgutil

import plotly.graph_objects as go
import streamlit.web.cli  # noqa: F401

import evsp_core
from evsp_core.solvers.compiling.warm_up import Features, load, parts_for

# Not the pages or streamlit_folium, which register with the server that imports them.
for module in pkgutil.walk_packages(evsp_core.__path__, "evsp_core."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
for features in Features(), Features(plugs=True), Features(curves=True):
    load(parts_for("ilp"), features, lambda _: None)
load(parts_for("search"), Features(diesel=True), lambda _: None)
go.Figure([go.Bar(), go.Scatter()]).to_json()  # Plotly loads its parts on first use
gc.freeze()  # Streamlit collects garbage after each run of a page, and would go through all of this every time
